package io.coverstream.benchmark.result;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The results file: the targets' figures at the top, and each scenario's latest run below them. */
public final class BenchmarkResults {
  public static final ObjectMapper JSON =
      new ObjectMapper().setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE);

  private final BenchmarkPlan plan;
  private final ObjectNode scenarios = JSON.createObjectNode();

  /** How one scenario was run. */
  record Method(
      String ended,
      boolean shortened,
      int warmUpSeconds,
      double size,
      String heap,
      List<String> jvm,
      boolean profiled,
      Map<String, String> settings) {}

  public BenchmarkResults(BenchmarkPlan plan) {
    this.plan = plan;
  }

  /** Takes over the scenarios that the file holds, if it exists. */
  public void resume() throws IOException {
    if (Files.exists(plan.results())) {
      scenarios.setAll(JSON.readTree(plan.results().toFile()).withObjectProperty("scenarios"));
    }
  }

  /** NaN where the scenario has not run, or has failed. */
  public double figure(String scenario, String name) {
    return scenarios.path(scenario).path(name).asDouble(Double.NaN);
  }

  public void put(String scenario, Object figures) throws IOException {
    ObjectNode entry = JSON.valueToTree(figures);
    entry.set(
        "method",
        JSON.valueToTree(
            new Method(
                Instant.now().toString(),
                plan.isShort(),
                plan.warmUpSeconds(),
                plan.size(),
                plan.heap(),
                plan.jvm(),
                plan.jfr(),
                plan.settings())));
    scenarios.set(scenario, entry);
    ObjectNode root = JSON.createObjectNode();
    for (Target target : Target.ALL) {
      double value = target.figure().applyAsDouble(this);
      root.put(target.key(), Double.isNaN(value) ? null : Double.valueOf(value));
    }
    root.put("java", Runtime.version().toString());
    root.put("cores", Runtime.getRuntime().availableProcessors());
    root.set("scenarios", scenarios);
    Files.createDirectories(plan.results().getParent());
    JSON.writerWithDefaultPrettyPrinter().writeValue(plan.results().toFile(), root);
  }

  public void print() {
    System.out.println();
    for (Map.Entry<String, JsonNode> scenario : scenarios.properties()) {
      boolean shortened = scenario.getValue().at("/method/shortened").asBoolean();
      System.out.printf(
          "%-21s%s%s%n",
          scenario.getKey(), summary(scenario.getValue()), shortened ? " (shortened)" : "");
    }
    double gain = Target.speed(this, "parallelism-2", "auto-heap");
    if (!Double.isNaN(gain)) {
      System.out.printf(Locale.ROOT, "%nThroughput at parallelism 2 over that at 1: %.2f%n", gain);
    }
    System.out.printf("%n%-28s %-10s %9s%n", "key", "target", "figure");
    Target.ALL.forEach(target -> System.out.println(target.row(this)));
    System.out.println("\nEvery round is in " + plan.results());
  }

  /** A scenario's own figures, without its rounds and samples. */
  private static String summary(JsonNode figures) {
    StringBuilder line = new StringBuilder();
    for (Map.Entry<String, JsonNode> field : figures.properties()) {
      JsonNode value = field.getValue();
      if (value.isNumber()) {
        String form = Math.abs(value.asDouble()) < 100 ? " %s=%.3g" : " %s=%.0f";
        line.append(String.format(Locale.ROOT, form, field.getKey(), value.asDouble()));
      } else if (value.isValueNode()) {
        line.append(' ').append(field.getKey()).append('=').append(value.asText());
      } else if (value.has("nanos_per_request")) {
        line.append(String.format("%n  %-19s%s", field.getKey(), summary(value)));
      }
    }
    return line.toString();
  }
}
