package io.coverstream.mapping.record;

import io.coverstream.config.Options;
import io.coverstream.config.Parsers;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Output;
import io.coverstream.event.Rejection;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.Topic;
import java.util.EnumMap;
import java.util.Map;

/**
 * Gives a rejection the content that is to be written, under {@code rejects.content}. An event that
 * was rejected after its source has no record any more, so it is written as one of our own, which
 * the job takes if it is sent again. Thread-safe.
 */
public final class RejectContent {
  private final Settings settings;
  private final Map<Topic, Encoder> encoders = new EnumMap<>(Topic.class);

  public RejectContent(Settings settings) {
    this.settings = settings;
  }

  /** Any other row is left alone. */
  public Output apply(Output row) {
    if (!(row instanceof Rejection rejection)) {
      return row;
    }
    if (!settings.get(Options.REJECT_CONTENT)) {
      return rejection.withContent(null);
    }
    byte[] event = rejection.event();
    return event == null ? row : rejection.withContent(encode((Event) EventFormat.read(event)));
  }

  private synchronized byte[] encode(Event event) {
    return encoders.computeIfAbsent(Topic.of(event), this::encoder).encode(event);
  }

  /**
   * Confluent framing would register our schema under the producers' subject, and the format of a
   * mapped topic is that of the user's own records. Both topics take our events as JSON.
   */
  private Encoder encoder(Topic topic) {
    Format format = Format.valueOf(settings.format(Parsers.spelling(topic)).name());
    boolean mapped = topic != Topic.TENANTS && InputDecoder.isMapped(settings, topic);
    return new Encoder(
        topic, mapped || format == Format.CONFLUENT ? Format.JSON : format, "", null);
  }
}
