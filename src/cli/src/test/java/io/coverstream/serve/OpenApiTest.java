package io.coverstream.serve;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** {@link HttpCaller} holds the responses of every other test to the file. */
class OpenApiTest extends ServerFixture {
  @Test
  void fileListsEveryRouteWithItsParametersAndItsNeedOfAToken() throws Exception {
    HttpCaller http = start(TOKEN, HttpLimits.DEFAULT);

    assertThat(http.get("/openapi.json").json()).isEqualTo(OpenApiFile.ROOT);
    assertThat(OpenApiFile.ROOT.get("paths").propertyStream().map(Map.Entry::getKey))
        .containsExactlyInAnyOrderElementsOf(
            Stream.of(Route.values()).map(route -> route.path).toList());
    for (Route route : Route.values()) {
      JsonNode operation = OpenApiFile.operation(route.method, route.path);
      assertThat(OpenApiFile.ROOT.get("paths").get(route.path)).containsExactly(operation);
      assertThat(
              operation
                  .path("parameters")
                  .valueStream()
                  .filter(parameter -> parameter.path("in").asText().equals("query"))
                  .map(parameter -> parameter.get("name").asText()))
          .containsExactlyElementsOf(route.parameters());
      int status =
          (route.method.equals("GET") ? http.get(route.path) : http.post(route.path, "[]"))
              .status();
      assertThat(status).as(route.path).isEqualTo(operation.has("security") ? 200 : 401);
    }
  }

  @Test
  void examplesFitTheirSchemasAndAreTaken() throws Exception {
    HttpCaller http = start();
    for (String path : List.of("/v1/requests", "/v1/labels")) {
      JsonNode body =
          OpenApiFile.operation("POST", path).at("/requestBody/content/application~1json");
      assertThat(OpenApiFile.fits(body.get("example"), body.get("schema"))).isTrue();
      assertThat(OpenApiFile.fits(body, body.get("schema"))).isFalse();
      http.post(path, body.get("example").toString());
    }
    assertThat(backend.recorded).hasSize(2);
  }

  @Test
  void eventsHaveTheFieldsOfTheirAvroSchemas() {
    List<String> forKafkaAlone = List.of("reply_partition", "served", "served_state");
    for (Topic topic : List.of(Topic.GROUPS, Topic.SCORES, Topic.PREDICTIONS)) {
      JsonNode described =
          OpenApiFile.ROOT.at("/components/schemas/" + topic.schema().getName() + "/properties");
      assertThat(described.propertyStream().map(Map.Entry::getKey))
          .containsExactlyInAnyOrderElementsOf(
              topic.schema().getFields().stream()
                  .map(field -> field.name())
                  .filter(name -> !forKafkaAlone.contains(name))
                  .toList());
    }
  }

  @Test
  void docsExplainEveryRefusal() throws Exception {
    assertThat(Path.of("docs/serving.md"))
        .content()
        .contains(
            Stream.of(Refusal.values())
                .map(each -> "| " + each.status + " | `" + each + "` |")
                .toList());
  }
}
