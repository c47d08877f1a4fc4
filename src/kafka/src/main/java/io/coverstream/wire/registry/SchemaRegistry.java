package io.coverstream.wire.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.coverstream.event.Reason;
import io.coverstream.wire.avro.Schemas;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.registry.RegistryHttp.Response;
import io.coverstream.wire.registry.RegistryHttp.RetryPolicy;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.function.LongSupplier;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.jspecify.annotations.Nullable;

/** A Confluent schema registry, with a cache of its answers. Not thread-safe. */
public final class SchemaRegistry {
  /** How long a failed look-up is cached. It is short, as the id may be given out at any moment. */
  static final Duration UNKNOWN_FOR = Duration.ofSeconds(5);

  private static final int CACHED_SCHEMAS = 128;
  private static final int CACHED_FAILURES = 10_000;
  private static final int SUBJECT_NOT_FOUND = 40401;
  private static final int SCHEMA_NOT_FOUND = 40403;

  /** An id, or a GUID. The same id may name another schema in the context of another topic. */
  private record Lookup(Object id, @Nullable String topicName) {}

  private record FailedLookup(BadRecord cause, long atNanos) {}

  private final RegistryHttp http;
  private final boolean autoRegister;
  private final LongSupplier nanoClock;

  // They are apart so that junk cannot push out a schema in use.
  private final Map<Lookup, Optional<Schema>> schemas = leastRecentlyUsed(CACHED_SCHEMAS);
  private final Map<Lookup, FailedLookup> failedLookups = leastRecentlyUsed(CACHED_FAILURES);

  /**
   * Makes no call yet.
   *
   * @throws IllegalArgumentException if a URL, the token or a header is malformed
   */
  public SchemaRegistry(RegistryAccess access) {
    this(access, RetryPolicy.DEFAULT, System::nanoTime);
  }

  SchemaRegistry(RegistryAccess access, RetryPolicy retries, LongSupplier nanoClock) {
    this.http = new RegistryHttp(access, retries);
    this.autoRegister = access.autoRegister();
    this.nanoClock = nanoClock;
  }

  /** A client that gives up within seconds, for the checks at start. */
  public static SchemaRegistry impatient(RegistryAccess access) {
    return new SchemaRegistry(access, RetryPolicy.SHORT, System::nanoTime);
  }

  /**
   * Makes the call that reading a record would, for an id that need not exist.
   *
   * @throws RegistryException unless a registry answers and accepts the credentials
   */
  public void ping() {
    try {
      Schema unused = writer(1, null);
    } catch (BadRecord answered) {
      // Only a registry can say that the schema is missing or unusable.
    } catch (RegistryException e) {
      // A user who may read only the topics' own schemas is denied this one.
      if (!e.isForbidden()) {
        throw e;
      }
    }
  }

  /**
   * The id of one of our schemas under the subject {@code <topicName>-value}. It is looked up
   * first, so that credentials which may only read are enough once it is registered.
   *
   * @throws RegistryException if the schema is not there and cannot be registered
   */
  public int id(Schema own, String topicName) {
    String path = "/subjects/" + subject(topicName);
    String what = own.getName() + " under the subject " + topicName + "-value";
    JsonNode schema = JsonNodeFactory.instance.objectNode().put("schema", own.toString());
    Response response = http.post(path, schema);
    if (response.errorCode() == SUBJECT_NOT_FOUND || response.errorCode() == SCHEMA_NOT_FOUND) {
      if (!autoRegister) {
        return search(own, path)
            .orElseThrow(
                () ->
                    http.failure(
                        "does not have "
                            + what
                            + "; register its file from avro/, or set registry.auto-register=true"));
      }
      response = http.post(path + "/versions", schema);
    }
    if (response.status() == 409) {
      throw http.failure(
          "finds "
              + what
              + " incompatible with an earlier schema; use another topic, or clear the subject");
    }
    if (!response.isOk() || !response.body().path("id").isInt()) {
      throw http.failure(
          "gave no id for %s (HTTP %s, error code %s); check its URL and that it accepts writes"
              .formatted(what, response.status(), response.errorCode()));
    }
    return response.body().path("id").intValue();
  }

  /** Whether {@link #id} would find the schema without registering it. */
  public boolean has(Schema own, String topicName) {
    return search(own, "/subjects/" + subject(topicName)).isPresent();
  }

  /**
   * The id of a version of the subject that is encoded like our schema. Apicurio's own look-up
   * compares texts, so it misses one that differs in white space.
   */
  private Optional<Integer> search(Schema own, String subjectPath) {
    Response versions = http.get(subjectPath + "/versions");
    for (int i = versions.isOk() ? versions.body().size() - 1 : -1; i >= 0; i--) {
      JsonNode version =
          http.get(subjectPath + "/versions/" + versions.body().path(i).asInt()).body();
      JsonNode id = version.path("id");
      try {
        if (id.isInt() && parse(id, version.path("schema").asText()).equals(own)) {
          return Optional.of(id.intValue());
        }
      } catch (BadRecord notAvro) {
        // An earlier version may still be ours.
      }
    }
    return Optional.empty();
  }

  private static String subject(String topicName) {
    return URLEncoder.encode(topicName + "-value", UTF_8);
  }

  /**
   * The Avro schema with this id, or null if it is a JSON schema.
   *
   * @param topicName the record's topic; without it, only the context of the URL is searched
   */
  public @Nullable Schema writer(int id, @Nullable String topicName) {
    if (id < 0) {
      throw unknown(id);
    }
    return writer(new Lookup(id, topicName));
  }

  public @Nullable Schema writer(UUID guid) {
    return writer(new Lookup(guid, null));
  }

  private @Nullable Schema writer(Lookup lookup) {
    Optional<Schema> schema = schemas.get(lookup);
    if (schema == null) {
      FailedLookup failure = failedLookups.get(lookup);
      if (failure != null && nanoClock.getAsLong() - failure.atNanos() < UNKNOWN_FOR.toNanos()) {
        throw failure.cause();
      }
      try {
        schema = read(lookup.id(), fetch(lookup));
      } catch (BadRecord cause) {
        failedLookups.put(lookup, new FailedLookup(cause, nanoClock.getAsLong()));
        throw cause;
      }
      schemas.put(lookup, schema);
    }
    return schema.orElse(null);
  }

  private Response fetch(Lookup lookup) {
    String path = (lookup.id() instanceof UUID ? "/schemas/guids/" : "/schemas/ids/") + lookup.id();
    if (lookup.topicName() == null) {
      return http.get(path);
    }
    // The subject lets the registry find the id's context. It can also hide a schema that the
    // producer registered under another subject, such as its record's name.
    Response response = http.get(path + "?subject=" + subject(lookup.topicName()));
    return response.isOk() ? response : http.get(path);
  }

  private Optional<Schema> read(Object id, Response response) {
    if (response.tooLong()) {
      throw unusable(id, "is over " + RegistryHttp.MAX_RESPONSE_BYTES + " bytes long");
    }
    JsonNode body = response.body();
    if (!response.isOk() || !body.path("schema").isTextual()) {
      // A wrong URL gives a 404 too, and must not send good records to the rejects.
      if (response.errorCode() == SCHEMA_NOT_FOUND || (!response.isOk() && isRegistry())) {
        throw unknown(id);
      }
      throw http.failure(
          "does not answer like one (HTTP " + response.status() + "); check its URL");
    }
    String type = body.path("schemaType").asText("AVRO");
    return switch (type) {
      case "AVRO" -> Optional.of(parse(id, body.path("schema").textValue()));
      case "JSON" -> Optional.empty();
      default -> throw unusable(id, "is of the type " + BadRecord.excerpt(type));
    };
  }

  /** Whether the URL is a registry at all. Even one too old to know GUIDs answers this call. */
  private boolean isRegistry() {
    Response types = http.get("/schemas/types");
    return types.isOk() && types.body().isArray();
  }

  /** Gives our own schema object for any schema that is encoded like it. */
  private static Schema parse(Object id, String text) {
    try {
      Schema schema = new Schema.Parser().setValidateDefaults(false).parse(text);
      long fingerprint = SchemaNormalization.parsingFingerprint64(schema);
      return Objects.requireNonNullElse(Schemas.withFingerprint(fingerprint), schema);
    } catch (RuntimeException | StackOverflowError e) {
      // Avro's parser recurses along chains of named types, which no depth limit on JSON bounds.
      throw unusable(
          id, "cannot be parsed (" + BadRecord.excerpt(String.valueOf(e.getMessage())) + ")");
    }
  }

  private static BadRecord unknown(Object id) {
    return new BadRecord(
        Reason.UNKNOWN_SCHEMA,
        "The registry has no schema " + id + "; check that the producer uses the job's registry.");
  }

  private static BadRecord unusable(Object id, String fault) {
    return new BadRecord(
        Reason.UNKNOWN_SCHEMA,
        "The registry's schema %s %s; use a self-contained Avro or JSON schema."
            .formatted(id, fault));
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
