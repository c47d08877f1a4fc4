package io.coverstream.wire.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.registry.RegistryHttp.Response;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Fetches the schemas of records, with those that they refer to, and caches the answers. */
final class WriterSchemas {
  static final int MOST_REFERENCES = 200;

  /** How long a failed look-up is cached. It is short, as the id may be given out at any moment. */
  private static final Duration UNKNOWN_FOR = Duration.ofSeconds(5);

  /** Junk has a new id in every record, so a wait in vain is allowed only once in this time. */
  private static final long VAIN_WAIT_NANOS = Duration.ofMinutes(5).toNanos();

  private static final int VAIN_WAITS_IN_A_ROW = 3;
  private static final int CACHED_SCHEMAS = 128;
  private static final int CACHED_FAILURES = 10_000;

  /**
   * An id, or a GUID. The same id may name another schema in the context of another topic.
   *
   * @param patient whether to wait for a registry that may lag behind the producer's
   */
  record Lookup(Object id, @Nullable String topicName, boolean patient) {}

  private record FailedLookup(BadRecord cause, long atNanos) {}

  /** The registry lacks a schema, which it may have a moment later. */
  private static final class NotFound extends Exception {
    private static final long serialVersionUID = 1;

    NotFound(String schema) {
      super(schema, null, false, false);
    }
  }

  private final RegistryHttp http;
  private final LongSupplier nanoClock;

  // They are apart so that junk cannot push out a schema in use.
  private final Map<Lookup, WriterSchema> schemas = leastRecentlyUsed(CACHED_SCHEMAS);
  private final Map<Lookup, FailedLookup> failedLookups = leastRecentlyUsed(CACHED_FAILURES);

  /** When all earlier waits in vain will have been paid for. */
  private long paidAtNanos;

  WriterSchemas(RegistryHttp http, LongSupplier nanoClock) {
    this.http = http;
    this.nanoClock = nanoClock;
    paidAtNanos = nanoClock.getAsLong();
  }

  WriterSchema get(Lookup lookup) {
    WriterSchema schema = schemas.get(lookup);
    if (schema == null) {
      FailedLookup failure = failedLookups.get(lookup);
      if (failure != null && nanoClock.getAsLong() - failure.atNanos() < UNKNOWN_FOR.toNanos()) {
        throw failure.cause();
      }
      try {
        schema = await(lookup, lookup.patient() && failure == null);
      } catch (BadRecord cause) {
        failedLookups.put(lookup, new FailedLookup(cause, nanoClock.getAsLong()));
        throw cause;
      }
      schemas.put(lookup, schema);
    }
    return schema;
  }

  private WriterSchema await(Lookup lookup, boolean patient) {
    long owed = Math.max(0, paidAtNanos - nanoClock.getAsLong());
    boolean waits = patient && owed <= (VAIN_WAITS_IN_A_ROW - 1) * VAIN_WAIT_NANOS;
    for (int attempts = 1; ; attempts++) {
      try {
        return read(lookup);
      } catch (NotFound missing) {
        if (waits && http.pauseAfter(attempts)) {
          http.turnToNextServer();
          continue;
        } else if (waits) {
          paidAtNanos = nanoClock.getAsLong() + owed + VAIN_WAIT_NANOS;
        }
        throw unknown(String.valueOf(missing.getMessage()));
      }
    }
  }

  static BadRecord unknown(Object schema) {
    return new BadRecord(
        Reason.UNKNOWN_SCHEMA,
        "The registry has no schema "
            + schema
            + "; check that the producer uses the job's registry.");
  }

  private WriterSchema read(Lookup lookup) throws NotFound {
    Object id = lookup.id();
    JsonNode entry = entry(id.toString(), fetch(lookup));
    Map<String, String> references = new LinkedHashMap<>();
    addReferences(id, entry, new HashSet<>(), references);
    return WriterSchema.parse(
        id, entry.path("schemaType").asText("AVRO"), entry.path("schema").asText(), references);
  }

  private Response fetch(Lookup lookup) {
    String path = (lookup.id() instanceof UUID ? "/schemas/guids/" : "/schemas/ids/") + lookup.id();
    if (lookup.topicName() == null) {
      return http.get(path);
    }
    // The subject lets the registry find the id's context. It can also hide a schema that the
    // producer registered under another subject, such as its record's name.
    Response response = http.get(path + "?subject=" + encode(lookup.topicName() + "-value"));
    return response.isOk() ? response : http.get(path);
  }

  /** Adds each text after those that it refers to. A name is followed once, which ends a cycle. */
  private void addReferences(Object id, JsonNode entry, Set<String> seen, Map<String, String> texts)
      throws NotFound {
    for (JsonNode reference : entry.path("references")) {
      String name = reference.path("name").asText();
      if (!seen.add(name)) {
        continue;
      } else if (seen.size() > MOST_REFERENCES) {
        throw WriterSchema.unusable(id, "refers to more than " + MOST_REFERENCES + " others");
      }
      String subject = inContextOf(entry, reference.path("subject").asText());
      int version = reference.path("version").asInt();
      // A version that was deleted softly still serves the schemas that refer to it.
      JsonNode referred =
          entry(
              "%s in version %s, to which schema %s refers"
                  .formatted(BadRecord.excerpt(subject), version, id),
              http.get("/subjects/" + encode(subject) + "/versions/" + version + "?deleted=true"));
      addReferences(id, referred, seen, texts);
      texts.put(name, referred.path("schema").asText());
    }
  }

  /** A subject in a context is written {@code :.context:name}. */
  private static String inContextOf(JsonNode entry, String subject) {
    String parent = entry.path("subject").asText();
    return parent.startsWith(":.") && !subject.startsWith(":.")
        ? parent.substring(0, parent.indexOf(':', 1) + 1) + subject
        : subject;
  }

  private JsonNode entry(String schema, Response response) throws NotFound {
    if (response.tooLong()) {
      throw WriterSchema.unusable(
          schema, "is over " + RegistryHttp.MAX_RESPONSE_BYTES + " bytes long");
    } else if (response.isOk() && response.body().path("schema").isTextual()) {
      return response.body();
    }
    // A wrong URL gives a 404 too, and must not send good records to the rejects.
    if (response.lacksSchema() || (!response.isOk() && isRegistry())) {
      throw new NotFound(schema);
    }
    throw http.failure("does not answer like one (HTTP " + response.status() + "); check its URL");
  }

  /** Whether the URL is a registry at all. Even one too old to know GUIDs answers this call. */
  private boolean isRegistry() {
    Response types = http.get("/schemas/types");
    return types.isOk() && types.body().isArray();
  }

  /** A form's encoding writes a space as +, which in a path stands for itself. */
  static String encode(String subject) {
    return URLEncoder.encode(subject, UTF_8).replace("+", "%20");
  }

  private static <V> Map<Lookup, V> leastRecentlyUsed(int capacity) {
    return new LinkedHashMap<>(16, 0.75f, true) {
      @Override
      protected boolean removeEldestEntry(Map.Entry<Lookup, V> eldest) {
        return size() > capacity;
      }
    };
  }
}
