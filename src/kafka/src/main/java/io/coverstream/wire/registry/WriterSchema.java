package io.coverstream.wire.registry;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.event.Reason;
import io.coverstream.wire.avro.Schemas;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.json.JsonSchema;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.jspecify.annotations.Nullable;

/**
 * The schema that wrote a record.
 *
 * @param avro null if the record is JSON
 * @param json null unless the record is JSON that cannot be understood without its schema
 */
public record WriterSchema(@Nullable Schema avro, @Nullable JsonSchema json) {
  public static final WriterSchema PLAIN_JSON = new WriterSchema(null, null);

  private static final ObjectMapper TREES = new ObjectMapper();

  /**
   * Parses a registered schema, or throws a {@link BadRecord}.
   *
   * @param references the texts by their names, each after those that it needs
   */
  static WriterSchema parse(Object id, String type, String text, Map<String, String> references) {
    if (!type.equals("AVRO") && !type.equals("JSON")) {
      throw unusable(id, "is of the type " + BadRecord.excerpt(type));
    }
    try {
      return type.equals("AVRO") ? avro(text, references) : json(text, references);
    } catch (JsonProcessingException | RuntimeException | StackOverflowError e) {
      // Avro's parser recurses along chains of named types, which no depth limit on JSON bounds.
      throw unusable(
          id, "cannot be parsed (" + BadRecord.excerpt(String.valueOf(e.getMessage())) + ")");
    }
  }

  /** Gives our own schema object for any schema that is encoded like it. */
  private static WriterSchema avro(String text, Map<String, String> references) {
    Schema.Parser parser = new Schema.Parser().setValidateDefaults(false);
    references.values().forEach(parser::parse);
    Schema schema = parser.parse(text);
    long fingerprint = SchemaNormalization.parsingFingerprint64(schema);
    return new WriterSchema(
        Objects.requireNonNullElse(Schemas.withFingerprint(fingerprint), schema), null);
  }

  private static WriterSchema json(String text, Map<String, String> references)
      throws JsonProcessingException {
    Map<String, JsonNode> documents = new HashMap<>();
    for (Map.Entry<String, String> reference : references.entrySet()) {
      documents.put(reference.getKey(), TREES.readTree(reference.getValue()));
    }
    JsonSchema schema = new JsonSchema(TREES.readTree(text), documents);
    return schema.hasTypes() ? new WriterSchema(null, schema) : PLAIN_JSON;
  }

  static BadRecord unusable(Object id, String fault) {
    return new BadRecord(
        Reason.UNKNOWN_SCHEMA,
        "The registry's schema %s %s; use a valid Avro or JSON schema.".formatted(id, fault));
  }
}
