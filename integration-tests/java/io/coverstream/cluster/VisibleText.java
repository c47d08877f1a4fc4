package io.coverstream.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The text that an operator of a cluster can read, in which no secret may appear.
 *
 * @param texts each process's log, dead ones and clients included, and each page behind the web UI
 */
public record VisibleText(Map<String, String> texts) {
  private static final List<String> JOB_PAGES =
      List.of(
          "",
          "/config",
          "/plan",
          "/exceptions",
          "/accumulators",
          "/checkpoints",
          "/checkpoints/config",
          "/jobmanager/config",
          "/jobmanager/environment");

  /** The cluster's pages, and the logs in a folder and in the folders directly below it. */
  public static VisibleText of(Cluster cluster, Path logs) throws IOException {
    Map<String, String> texts = new TreeMap<>();
    pages(cluster).forEach(page -> texts.put(page, cluster.rest().textWithRetries(page)));
    try (Stream<Path> files = Files.walk(logs, 2)) {
      for (Path file : files.filter(each -> each.toString().endsWith(".log")).toList()) {
        texts.put(
            logs.relativize(file).toString(), Files.readString(file, StandardCharsets.ISO_8859_1));
      }
    }
    return new VisibleText(texts);
  }

  private static List<String> pages(Cluster cluster) {
    List<String> pages = new ArrayList<>(List.of("/config", "/overview", "/jobs/overview"));
    Stream.of("config", "environment", "thread-dump", "metrics")
        .forEach(page -> pages.add("/jobmanager/" + page));
    for (String id : cluster.registered()) {
      Stream.of("", "/thread-dump", "/metrics")
          .forEach(page -> pages.add("/taskmanagers/" + id + page));
    }
    for (String id : cluster.rest().get("/jobs").findValuesAsText("id")) {
      String job = "/jobs/" + id;
      JOB_PAGES.forEach(page -> pages.add(job + page));
      for (JsonNode vertex : cluster.rest().get(job).path("vertices")) {
        Stream.of("", "/metrics", "/accumulators")
            .forEach(page -> pages.add(job + "/vertices/" + vertex.path("id").asText() + page));
      }
    }
    return pages;
  }

  /** The names of the logs and pages that hold the text. */
  public List<String> showing(String text) {
    return texts.entrySet().stream()
        .filter(each -> each.getValue().contains(text))
        .map(Map.Entry::getKey)
        .toList();
  }
}
