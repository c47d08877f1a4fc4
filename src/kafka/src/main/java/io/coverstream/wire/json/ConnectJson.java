package io.coverstream.wire.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.POJONode;
import io.coverstream.wire.avro.LogicalValues;
import java.math.BigDecimal;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/**
 * Kafka Connect's JSON with schemas, {@code {"schema": …, "payload": …}}, which is what Debezium
 * writes by default. Only its schema shows that a text is a decimal, or a number a date.
 */
public final class ConnectJson {
  public static final String PAYLOAD = "payload";

  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";

  private ConnectJson() {}

  public static boolean isEnvelope(JsonNode json) {
    JsonNode schema = json.path("schema");
    return json.size() == 2 && json.has(PAYLOAD) && (schema.isNull() || schema.has("type"));
  }

  /** Null if the envelope has no schema. */
  public static @Nullable String schemaName(JsonNode envelope) {
    return envelope.path("schema").isNull() ? null : envelope.path("schema").path("name").asText();
  }

  /** The payload, with its decimals as numbers, and its dates and times as POJO nodes. */
  public static JsonNode unwrap(JsonNode envelope) {
    return convert(envelope.path(PAYLOAD), envelope.path("schema"));
  }

  private static JsonNode convert(JsonNode value, JsonNode schema) {
    String type = schema.path("name").asText();
    JsonNode decimal = decimal(value, type, schema.path("parameters"));
    if (decimal != null) {
      return decimal;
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
    return whole(value, type);
  }

  /** A whole number with the meaning that its type gives it. Any other value is left alone. */
  static JsonNode whole(JsonNode value, String type) {
    return value.isIntegralNumber() && value.canConvertToLong()
        ? new POJONode(LogicalValues.ofWhole(value.longValue(), type))
        : value;
  }

  /** Null unless the value is a decimal in Base64. */
  static @Nullable JsonNode decimal(JsonNode value, String type, JsonNode parameters) {
    boolean fixed = type.equals(DECIMAL);
    JsonNode base64 = fixed ? value : value.path("value");
    if (!base64.isTextual() || !(fixed || type.equals(LogicalValues.VARIABLE_DECIMAL))) {
      return null;
    }
    try {
      return LogicalValues.decimal(
                  Base64.getDecoder().decode(base64.textValue()),
                  (fixed ? parameters : value).path("scale").asInt())
              instanceof BigDecimal number
          ? new DecimalNode(number)
          : null;
    } catch (IllegalArgumentException notBase64) {
      return null;
    }
  }
}
