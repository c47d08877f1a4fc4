package io.coverstream.wire.registry;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.registry.RegistryHttp.Response;
import io.coverstream.wire.registry.RegistryHttp.RetryPolicy;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.LongSupplier;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** A Confluent schema registry, with a cache of its answers. Not thread-safe. */
public final class SchemaRegistry {
  private final RegistryHttp http;
  private final boolean autoRegister;
  private final WriterSchemas writers;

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
    this.writers = new WriterSchemas(http, nanoClock);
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
      WriterSchema unused = writer(1, null, false);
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
    if (response.lacksSchema()) {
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
        if (id.isInt()
            && own.equals(
                WriterSchema.parse(id, "AVRO", version.path("schema").asText(), Map.of()).avro())) {
          return Optional.of(id.intValue());
        }
      } catch (BadRecord notAvro) {
        // An earlier version may still be ours.
      }
    }
    return Optional.empty();
  }

  private static String subject(String topicName) {
    return WriterSchemas.encode(topicName + "-value");
  }

  /**
   * The schema with this id. Throws a {@link BadRecord} if there is none that can be used.
   *
   * @param topicName the record's topic; without it, only the context of the URL is searched
   * @param patient whether to wait for a registry that does not know the id yet
   */
  public WriterSchema writer(int id, @Nullable String topicName, boolean patient) {
    if (id < 0) {
      throw WriterSchemas.unknown(id);
    }
    return writers.get(new WriterSchemas.Lookup(id, topicName, patient));
  }

  public WriterSchema writer(UUID guid) {
    return writers.get(new WriterSchemas.Lookup(guid, null, true));
  }
}
