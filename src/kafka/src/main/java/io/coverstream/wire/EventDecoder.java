package io.coverstream.wire;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.event.Input;
import io.coverstream.event.Limits;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.Text;
import io.coverstream.wire.field.TreeReader;
import io.coverstream.wire.registry.SchemaRegistry;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Turns the records of one input topic into events. It checks structure, types and sizes; the
 * values themselves are {@code EventValidator}'s to check. Not thread-safe.
 */
public final class EventDecoder {
  /** How much of an oversized record is searched for its tenant and id. */
  private static final int SEARCHED_BYTES = 4096;

  private static final int QUOTED_NAME_LENGTH = 256;

  private final Topic topic;
  private final Limits limits;
  private final Framing framing;

  /**
   * A decoder for one topic.
   *
   * @param registry without one, records in Confluent framing are rejected
   */
  public EventDecoder(
      Topic topic, Format format, Limits limits, @Nullable SchemaRegistry registry) {
    if (!topic.isInput()) {
      throw new IllegalArgumentException(topic + " is an output; read it with an OutputDecoder");
    }
    this.topic = topic;
    this.limits = limits;
    this.framing = new Framing(topic, format, registry);
  }

  /**
   * The record's event, or its rejection.
   *
   * @throws RegistryException if the registry cannot be asked about the record's schema. The record
   *     may be good, so it must be read again.
   */
  public Input decode(RawRecord raw) {
    byte[] value = raw.value();
    Origin origin = raw.origin();
    if (value == null) {
      return new Rejection(
          origin, null, null, Reason.TOMBSTONE, "The record has no value; send an event in it.");
    }
    if (raw.size() > limits.recordBytes()) {
      return oversized(origin, Arrays.copyOf(value, Math.min(value.length, SEARCHED_BYTES)), raw);
    }
    Body body = null;
    try {
      body = framing.body(value, raw.headers(), raw.topic());
      TreeReader in = body.fields();
      return switch (topic) {
        case GROUPS -> EventFields.readRequest(in, raw, origin, limits);
        case SCORES -> EventFields.readLabel(in, raw, origin, limits);
        default -> EventFields.readChange(in, raw, origin);
      };
    } catch (BadRecord bad) {
      return reject(origin, body, bad.reason(), bad.getMessage());
    }
  }

  private Rejection oversized(Origin origin, byte[] head, RawRecord raw) {
    String message = raw.overLimit(limits);
    try {
      return reject(
          origin, framing.body(head, raw.headers(), raw.topic()), Reason.OVER_LIMIT, message);
    } catch (BadRecord unframed) {
      return reject(origin, null, Reason.OVER_LIMIT, message);
    }
  }

  private static Rejection reject(
      Origin origin, @Nullable Body body, Reason reason, String message) {
    if (body == null) {
      return new Rejection(origin, null, null, reason, message);
    }
    JsonNode fields = body.readableFields();
    String tenant = name(fields.path("tenant"));
    String model = Objects.requireNonNullElse(name(fields.path("model")), TenantKey.DEFAULT);
    TenantKey key = tenant == null ? null : new TenantKey(tenant, model);
    return new Rejection(origin, key, name(fields.path("id")), reason, message);
  }

  private static @Nullable String name(JsonNode value) {
    return value.isTextual() || value.isIntegralNumber()
        ? Text.cut(value.asText(), QUOTED_NAME_LENGTH)
        : null;
  }
}
