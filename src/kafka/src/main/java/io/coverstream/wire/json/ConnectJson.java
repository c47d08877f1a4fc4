package io.coverstream.wire.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.wire.avro.LogicalValues;
import java.util.Base64;

/**
 * Kafka Connect's JSON with schemas, {@code {"schema": …, "payload": …}}, which is what Debezium
 * writes by default. Only its schema shows that a text is a decimal, or a number a date.
 */
public final class ConnectJson {
  public static final String PAYLOAD = "payload";

  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  private ConnectJson() {}

  /**
   * An envelope's payload, with values of logical types as POJO nodes. Other JSON is left alone.
   */
  public static JsonNode unwrap(JsonNode json) {
    JsonNode schema = json.path("schema");
    boolean envelope =
        json.size() == 2 && json.has(PAYLOAD) && (schema.isNull() || schema.has("type"));
    return envelope ? convert(json.path(PAYLOAD), schema) : json;
  }

  private static JsonNode convert(JsonNode value, JsonNode schema) {
    String type = schema.path("name").asText();
    if (value.isTextual() && type.equals(DECIMAL)) {
      return decimal(value, value, schema.at("/parameters/scale").asInt());
    }
    if (value.isObject() && type.equals(LogicalValues.VARIABLE_DECIMAL)) {
      return decimal(value, value.path("value"), value.path("scale").asInt());
    }
    if (value.isIntegralNumber() && value.canConvertToLong()) {
      return NODES.pojoNode(LogicalValues.ofWhole(value.longValue(), type));
    }
    if (value instanceof ObjectNode fields) {
      for (JsonNode field : schema.path("fields")) {
        String name = field.path("field").asText();
        if (fields.has(name)) {
          fields.set(name, convert(fields.get(name), field));
        }
      }
    } else if (value instanceof ArrayNode items) {
      for (int i = 0; i < items.size(); i++) {
        items.set(i, convert(items.get(i), schema.path("items")));
      }
    }
    return value;
  }

  private static JsonNode decimal(JsonNode whole, JsonNode base64, int scale) {
    try {
      return base64.isTextual()
          ? NODES.pojoNode(
              LogicalValues.decimal(Base64.getDecoder().decode(base64.textValue()), scale))
          : whole;
    } catch (IllegalArgumentException notBase64) {
      return whole;
    }
  }
}
