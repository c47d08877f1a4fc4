package io.coverstream.wire.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;

/**
 * A JSON Schema, as far as it gives values their meaning. Kafka Connect's converter names a logical
 * type in {@code title}, and writes a decimal in Base64. Nothing is validated.
 */
public final class JsonSchema {
  private static final List<String> COMBINATIONS = List.of("oneOf", "anyOf", "allOf");

  /** A schema, and the document against which its {@code $ref} is resolved. */
  private record Part(JsonNode schema, JsonNode document) {}

  private final Part root;
  private final Map<String, JsonNode> documents;

  /** A schema with those that it refers to, by the names that stand in its {@code $ref}s. */
  public JsonSchema(JsonNode root, Map<String, JsonNode> references) {
    this.root = new Part(root, root);
    documents = new HashMap<>(references);
    // A $ref may be relative where the name is a whole URL, or the other way round.
    references.forEach((name, document) -> documents.putIfAbsent(fileName(name), document));
  }

  public String title() {
    return root.schema.path("title").asText();
  }

  /** Whether any value could have a logical type. */
  public boolean hasTypes() {
    List<JsonNode> titles = new ArrayList<>(root.document.findValues("title"));
    documents.values().forEach(document -> titles.addAll(document.findValues("title")));
    return titles.stream()
        .map(JsonNode::toString)
        .anyMatch(
            title ->
                title.contains("org.apache.kafka.connect.data.") || title.contains("io.debezium."));
  }

  /**
   * Converts the record's decimals in place.
   *
   * @param times whether to convert its dates and times too, as {@link ConnectJson#unwrap} does
   */
  public void convert(ObjectNode record, boolean times) {
    convert(record, List.of(root), times);
  }

  private JsonNode convert(JsonNode value, List<Part> declared, boolean times) {
    List<Part> parts = expand(declared);
    for (Part part : parts) {
      JsonNode title = part.schema.path("title");
      if (title.isTextual()) {
        JsonNode decimal =
            ConnectJson.decimal(value, title.asText(), part.schema.path("connect.parameters"));
        if (decimal != null) {
          return decimal;
        } else if (times && value.isIntegralNumber()) {
          return ConnectJson.whole(value, title.asText());
        }
      }
    }
    if (value instanceof ObjectNode fields) {
      for (Map.Entry<String, JsonNode> field : fields.properties()) {
        List<Part> inner = inner(parts, schema -> property(schema, field.getKey()));
        field.setValue(convert(field.getValue(), inner, times));
      }
    } else if (value instanceof ArrayNode items) {
      List<Part> inner = inner(parts, schema -> schema.path("items"));
      for (int i = 0; i < items.size(); i++) {
        items.set(i, convert(items.get(i), inner, times));
      }
    }
    return value;
  }

  private static JsonNode property(JsonNode schema, String name) {
    JsonNode named = schema.path("properties").path(name);
    return named.isMissingNode() ? schema.path("additionalProperties") : named;
  }

  private static List<Part> inner(List<Part> parts, UnaryOperator<JsonNode> step) {
    return parts.stream().map(part -> new Part(step.apply(part.schema), part.document)).toList();
  }

  /** The schemas with all that they combine or refer to. Each counts once, which ends any cycle. */
  private List<Part> expand(List<Part> declared) {
    List<Part> parts = new ArrayList<>();
    Set<JsonNode> seen = Collections.newSetFromMap(new IdentityHashMap<>(4));
    for (Deque<Part> open = new ArrayDeque<>(declared); !open.isEmpty(); ) {
      Part part = open.remove();
      if (part.schema.isObject() && seen.add(part.schema)) {
        parts.add(part);
        for (String keyword : COMBINATIONS) {
          part.schema.path(keyword).forEach(each -> open.add(new Part(each, part.document)));
        }
        if (part.schema.has("$ref")) {
          open.add(target(part));
        }
      }
    }
    return parts;
  }

  private Part target(Part referring) {
    String[] address = referring.schema.path("$ref").asText().split("#", 2);
    JsonNode document =
        address[0].isEmpty()
            ? referring.document
            : documents.getOrDefault(address[0], documents.get(fileName(address[0])));
    String pointer = address.length == 2 ? address[1] : "";
    return document == null || !(pointer.isEmpty() || pointer.startsWith("/"))
        ? referring
        : new Part(document.at(pointer), document);
  }

  private static String fileName(String address) {
    return address.substring(address.lastIndexOf('/') + 1);
  }
}
