package io.coverstream.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Reads what is under {@code docker/}. */
final class DeploymentFiles {
  private DeploymentFiles() {}

  static Path path(String name) {
    return Path.of("docker", name).toAbsolutePath();
  }

  /** The documents of a YAML or JSON file. */
  static List<JsonNode> documents(String name) throws IOException {
    try (var documents =
        new YAMLMapper().readerFor(JsonNode.class).<JsonNode>readValues(path(name).toFile())) {
      return documents.readAll();
    }
  }

  static JsonNode read(String name) throws IOException {
    return documents(name).get(0);
  }

  static List<String> texts(JsonNode array) {
    return array.valueStream().map(JsonNode::asText).toList();
  }
}
