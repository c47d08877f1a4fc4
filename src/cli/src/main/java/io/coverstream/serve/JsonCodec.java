package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Rejection;
import io.coverstream.event.Skipped;
import io.coverstream.event.field.Reply;
import io.coverstream.mapping.record.InputDecoder;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.Topic;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import org.eclipse.jetty.http.HttpFields;
import org.jspecify.annotations.Nullable;

/** The job's decoders and its encoder, for JSON whatever the topics' format is. Not thread-safe. */
final class JsonCodec {
  private static final String SOURCE = "http";

  /** What Kafka would carry beside a record's value, for a mapping that reads it. */
  record Envelope(@Nullable String key, List<Reply.Header> headers) {
    static Envelope of(HttpFields http) throws RefusedException {
      List<Reply.Header> headers = new ArrayList<>(0);
      for (String header : http.getValuesList("Kafka-Header")) {
        int equals = header.indexOf('=');
        if (equals < 1) {
          throw Refusal.BAD_CALL.because(
              "Kafka-Header: it is '" + RejectedException.cut(header) + "'; write NAME=VALUE.");
        }
        headers.add(
            new Reply.Header(header.substring(0, equals), bytes(header.substring(equals + 1))));
      }
      return new Envelope(http.get("Kafka-Key"), headers);
    }

    /** Jetty reads a header as Latin-1, so this gives back the bytes that were sent. */
    private static byte[] bytes(String header) {
      return header.getBytes(ISO_8859_1);
    }
  }

  private final InputDecoder requests;
  private final InputDecoder labels;
  private final Encoder predictions = new Encoder(Topic.PREDICTIONS, Format.JSON, SOURCE, null);
  private final LongSupplier latestTime;

  /** Throws a {@link SettingException} for a mapping that cannot work. */
  JsonCodec(Settings settings) {
    requests = new InputDecoder(settings, List.of(Topic.GROUPS), Format.JSON, null);
    labels = new InputDecoder(settings, List.of(Topic.SCORES), Format.JSON, null);
    latestTime = settings.latestEventTime(InstantSource.system());
  }

  /** The record's admitted event: a request or a label, as the route says. */
  Event decode(Route route, byte[] record, Envelope envelope) throws RefusedException {
    if (!Batch.opensWith(record, '{')) {
      throw Batch.undecodable(
          "The record is not a JSON object; send one object or an array of objects, in UTF-8.");
    }
    long now = System.currentTimeMillis();
    byte[] key = envelope.key() == null ? null : Envelope.bytes(envelope.key());
    List<Input> read = new ArrayList<>(1);
    // A time that the job would reject is rejected here, where the caller hears of it.
    (route == Route.REQUESTS ? requests : labels)
        .decode(
            new RawRecord(SOURCE, 0, 0, now, envelope.headers(), key, record),
            latestTime.getAsLong(),
            read::add);
    Input input = read.get(0);
    if (input instanceof Rejection rejection) {
      throw new RefusedException(Problem.of(rejection));
    }
    if (input instanceof Skipped skipped) {
      throw Refusal.SKIPPED.because(
          "The record is skipped, since %s; see the map.%s settings."
              .formatted(skipped.cause().words(), route == Route.REQUESTS ? "requests" : "labels"));
    }
    return (Event) input;
  }

  byte[] encode(Prediction prediction) {
    return predictions.encode(prediction);
  }
}
