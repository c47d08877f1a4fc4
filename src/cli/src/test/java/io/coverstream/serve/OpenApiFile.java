package io.coverstream.serve;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Locale;

/**
 * Holds responses to the OpenAPI file. Unlike JSON Schema, it allows no field that is not listed.
 */
final class OpenApiFile {
  static final JsonNode ROOT = read();

  private OpenApiFile() {}

  private static JsonNode read() {
    try {
      return new ObjectMapper().readTree(Router.class.getResourceAsStream("openapi.json"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static JsonNode operation(String method, String path) {
    return ROOT.path("paths").path(path).path(method.toLowerCase(Locale.ROOT));
  }

  static JsonNode resolve(JsonNode node) {
    return node.has("$ref") ? ROOT.at(node.get("$ref").asText().substring(1)) : node;
  }

  static void check(HttpResponse<String> response) throws IOException {
    JsonNode operation = operation(response.request().method(), response.uri().getPath());
    if (operation.isMissingNode()) {
      return;
    }
    String type =
        response.headers().firstValue("Content-Type").orElseThrow().replaceFirst(";.*", "");
    JsonNode schema =
        resolve(operation.at("/responses/" + response.statusCode()))
            .path("content")
            .path(type)
            .path("schema");
    assertThat(schema.isObject()).as("%s, as %s, is in the OpenAPI file", response, type).isTrue();
    if (type.equals("application/json")) {
      assertThat(fits(new ObjectMapper().readTree(response.body()), schema))
          .as("%s fits %s", response.body(), schema)
          .isTrue();
    }
  }

  static boolean fits(JsonNode value, JsonNode given) {
    JsonNode schema = resolve(given);
    if (schema.has("oneOf")) {
      return schema.get("oneOf").valueStream().filter(each -> fits(value, each)).count() == 1;
    }
    if (!schema.has("type")) {
      return !schema.isMissingNode();
    }
    JsonNode type = schema.get("type");
    List<String> types =
        type.isArray() ? type.valueStream().map(JsonNode::asText).toList() : List.of(type.asText());
    if (!types.contains(value.getNodeType().name().toLowerCase(Locale.ROOT))
        && !(value.isIntegralNumber() && types.contains("integer"))) {
      return false;
    }
    if (value.isArray()) {
      return value.valueStream().allMatch(item -> fits(item, schema.path("items")));
    }
    if (value.isObject()) {
      JsonNode listed = schema.path("properties");
      return schema.path("required").valueStream().allMatch(name -> value.has(name.asText()))
          && value
              .propertyStream()
              .allMatch(
                  field ->
                      fits(
                          field.getValue(),
                          listed.has(field.getKey())
                              ? listed.get(field.getKey())
                              : schema.path("additionalProperties")));
    }
    return !schema.has("enum") || schema.get("enum").valueStream().anyMatch(value::equals);
  }
}
