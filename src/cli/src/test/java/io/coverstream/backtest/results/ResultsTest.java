package io.coverstream.backtest.results;

import static io.coverstream.backtest.results.Rows.HOUR;
import static io.coverstream.backtest.results.Rows.SHOP;
import static io.coverstream.backtest.results.Rows.START;
import static io.coverstream.backtest.results.Rows.finish;
import static io.coverstream.backtest.results.Rows.interval;
import static io.coverstream.backtest.results.Rows.judgement;
import static io.coverstream.backtest.results.Rows.outcome;
import static io.coverstream.backtest.results.Rows.rejection;
import static io.coverstream.backtest.results.Rows.run;
import static io.coverstream.backtest.results.Rows.stream;
import static io.coverstream.backtest.results.Rows.tenant;
import static io.coverstream.backtest.results.Rows.window;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.backtest.stats.NamedRun;
import io.coverstream.diagnose.Grid;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Reason;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ResultsTest {
  private static final List<String> FILES =
      List.of("predictions.csv", "diagnostics.csv", "rejects.csv", "summary.json", "report.html");

  @TempDir Path out;

  @Test
  void filesAreTheSameBytesHoweverTenantsInterleave() throws Exception {
    Random random = new Random(3);
    List<List<Output>> tenants = new ArrayList<>();
    for (int t = 0; t < 4; t++) {
      TenantKey key = tenant("t" + t);
      List<Output> rows = new ArrayList<>();
      for (int i = 0; i < 1500; i++) {
        rows.add(
            interval(
                key,
                "r" + i,
                START + i * HOUR / (t + 1),
                random.nextGaussian(),
                1 + random.nextDouble(),
                random.nextGaussian(),
                true,
                "g" + random.nextInt(5)));
        if (i % 100 == 0) {
          rows.add(window(key, 0.9, "*", i, 0, 1, random.nextDouble()));
          rows.add(rejection(i + 3 - t, Reason.BAD_VALUE, "of " + t));
        }
      }
      tenants.add(rows);
    }
    List<Output> inTurn = tenants.stream().flatMap(List::stream).toList();
    List<NamedRun> others = List.of(new NamedRun("other", finish(null, inTurn).result()));

    try (Results oneByOne = new Results(out.resolve("a"), Rows.GRID);
        Results atOnce = new Results(out.resolve("b"), Rows.GRID)) {
      inTurn.forEach(oneByOne);
      Collections.reverse(tenants);
      tenants.stream()
          .map(
              rows ->
                  CompletableFuture.runAsync(
                      () -> rows.forEach(atOnce), task -> new Thread(task).start()))
          .toList()
          .forEach(CompletableFuture::join);
      oneByOne.finish(run("in.csv"), "main", others, Rows.REMEDIES);
      atOnce.finish(run("in.csv"), "main", others, Rows.REMEDIES);
    }

    for (String name : FILES) {
      assertThat(out.resolve("b").resolve(name))
          .hasSameBinaryContentAs(out.resolve("a").resolve(name));
    }
  }

  @Test
  void warmUpAndUnlabelledRequestsAreCountedApart() throws IOException {
    finish(
        out,
        List.of(
            outcome(SHOP, "warm", 0, null, 0.0, "g"),
            outcome(SHOP, "tie", 1, 1.0, 1.0, "g"),
            outcome(SHOP, "miss", 2, 1.0, 3.0, "g"),
            outcome(SHOP, "hit", 3, 4.0, 2.0),
            outcome(SHOP, "silent", 4, 9.0, null, "g")));

    assertThat(summary().get("version").asInt()).isEqualTo(1);
    assertThat(figures(summary(), "requests", "labelled", "unlabelled", "warm_up"))
        .containsExactly(5, 3, 1, 1);
    assertThat(figures(group("g"), "requests", "labelled", "unlabelled", "warm_up", "coverage"))
        .containsExactly(4, 2, 1, 1, 0.5);
    // The losses are 0, 0.9 × 2 and 0.1 × 2.
    assertThat(figures(group("*"), "coverage", "pinball_loss", "mean_width", "mean_label_delay_ms"))
        .containsExactly(new double[] {2.0 / 3, 2.0 / 3, 2, HOUR}, within(1e-12));
  }

  @Test
  void regretsAreAgainstTheRunsGrid() throws IOException {
    try (Results results = new Results(out, Grid.parse("uniform:2"))) {
      results.accept(outcome(SHOP, "a", 0, 0.0, 0.5));
      results.accept(outcome(SHOP, "b", 1, 1.0, 1.0));
      results.finish(run("in.csv"));
    }

    // Lost: 0.45. Always 1 would lose 0.05. Swapping 0 for 0.5 would lose nothing.
    assertThat(figures(group("*"), "pinball_loss", "external_regret", "swap_regret"))
        .containsExactly(new double[] {0.225, 0.2, 0.225}, within(1e-12));
  }

  @Test
  void requestCountsByItsWeightAndOnceInItsTrueClass() throws IOException {
    finish(
        out,
        List.of(
            classified(0.5, "cat", new Membership("g", 0.75)),
            classified(2, "cat", new Membership("g", 0.25), new Membership("label_class=cat", 1)),
            classified(2, "dog", new Membership("g", 0))));

    assertThat(figures(group("g"), "labelled", "weight", "coverage")).containsExactly(2, 1, 0.75);
    assertThat(figures(group("label_class=cat"), "labelled", "coverage")).containsExactly(2, 0.5);
    assertThat(figures(group("label_class=dog"), "labelled", "coverage")).containsExactly(1, 0);
  }

  @Test
  void lateEventsCountOnceHoweverManyLevelsAndGroupsReportThem() throws IOException {
    finish(
        out,
        List.of(
            window(SHOP, 0.9, "*", 0, 0, 2, 1),
            window(SHOP, 0.9, "g", 0, 0, 2, 1),
            window(SHOP, 0.99, "*", 0, 0, 2, 1),
            window(SHOP, 0.9, "*", 1, 0, 1, 1),
            window(SHOP, 0.99, "*", 1, 0, 1, 1),
            window(tenant("b"), 0.9, "*", 0, 0, 4, 1)));

    assertThat(summary().get("late").asInt()).isEqualTo(7);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      a/b;     c:d;     g: h; a/b / c:d: g: h
      a;       b;       g;    a / b: g
      a / b;   default; g;    "a / b": g
      a /;     b;       g;    "a /" / b: g
      a;       / b;     g;    a / / b: g
      a;       b: c;    g;    a / "b: c": g
      a: b;    default; g;    "a: b": g
      "a: b";  default; g;    "\\"a: b\\"": g
      """)
  void theWorstGroupNamesOneTenantAndModel(String tenant, String model, String group, String name)
      throws IOException {
    try (Results results = new Results(out, Rows.GRID)) {
      stream(SHOP, "fine", 1000, 10).forEach(results);
      stream(new TenantKey(tenant, model), group, 1000, 30).forEach(results);
      stream(new TenantKey(tenant, model), "fine", 1000, 10).forEach(results);
      results.finish(
          run("in.csv"),
          "auto",
          List.of(new NamedRun("other", finish(null, stream(SHOP, "g", 10, 10)).result())),
          Rows.REMEDIES);
    }

    assertThat(summary().at("/comparison/0/levels/0/worst_group").asText()).isEqualTo(name);
  }

  @Test
  void comparisonPoolsTenantsByTheirLabels() throws IOException {
    List<Output> fixed = new ArrayList<>(stream(tenant("big"), "easy", 3000, 5));
    fixed.addAll(stream(tenant("small"), "hard", 1000, 25));
    fixed.add(outcome(tenant("tiny"), "never", START, null, 2.0, "rare"));
    RunSummary summary;
    try (Results results = new Results(out, Rows.GRID)) {
      stream(SHOP, "g", 4000, 10).forEach(results);
      summary =
          results.finish(
              run("in.csv"),
              "auto",
              List.of(new NamedRun("fixed", finish(null, fixed).result())),
              Rows.REMEDIES);
    }

    JsonNode comparison = summary().get("comparison");
    assertThat(comparison.findValuesAsText("run")).containsExactly("auto", "fixed");
    assertThat(
            figures(
                comparison.at("/1/levels/0"),
                "labelled",
                "coverage",
                "worst_group_error",
                "mean_width"))
        .containsExactly(new double[] {4000, 0.9, 0.15, 1}, within(1e-12));
    assertThat(summary.lines()).anyMatch(line -> line.matches(" +fixed +90.0% +15.0 pt .*"));
    assertThat(summary.alert()).as("a baseline's failure is not the run's").isFalse();
  }

  @Test
  void runWithoutRowsWritesEveryFileAndNothingElse() throws IOException {
    finish(out, List.of());

    assertThat(out.toFile().list()).containsExactlyInAnyOrderElementsOf(FILES);
    assertThat(Files.readAllLines(out.resolve("rejects.csv"))).hasSize(1);
    assertThat(summary().get("status").asText()).isEqualTo("TOO_FEW");
  }

  @Test
  void figureThatOverflowsIsNullSinceJsonHasNoInfinity() throws IOException {
    finish(
        out,
        List.of(
            outcome(SHOP, "a", 0, Double.MAX_VALUE, 1.0),
            outcome(SHOP, "b", 1, Double.MAX_VALUE, 1.0)));

    assertThat(group("*").get("coverage").asDouble()).isEqualTo(1);
    assertThat(group("*").get("mean_width").isNull()).isTrue();
  }

  @Test
  void abandonedRunLeavesTheFolderAsItWas() throws IOException {
    Files.writeString(out.resolve("summary.json"), "earlier");
    try (Results results = new Results(out, Rows.GRID)) {
      stream(SHOP, "g", 100, 10).forEach(results);
    }

    assertThat(out.toFile().list()).containsExactly("summary.json");
    assertThat(out.resolve("summary.json")).hasContent("earlier");
  }

  @Test
  void failureWhileWritingOneFilePublishesNone() {
    Map<String, OutputFolder.Content> files = new LinkedHashMap<>();
    files.put("predictions.csv", stream -> stream.write('x'));
    files.put(
        "summary.json",
        stream -> {
          throw new IOException("No space left on device");
        });

    assertThatThrownBy(() -> new OutputFolder(out).write(files))
        .hasMessageContaining("No space left");
    assertThat(out).isEmptyDirectory();
  }

  @Test
  void unusableFolderFailsAtTheStart() throws IOException {
    Path file = Files.createFile(out.resolve("taken"));
    Files.createDirectory(out.resolve("report.html"));

    assertThatThrownBy(() -> new Results(file, Rows.GRID))
        .hasMessage("--out: cannot write to %s (%s is a file); name another folder", file, file);
    assertThatThrownBy(() -> new Results(file.resolve("below"), Rows.GRID))
        .hasMessageStartingWith("--out: cannot write to");
    assertThatThrownBy(() -> new Results(out, Rows.GRID))
        .hasMessageContaining("report.html in it is a folder");
  }

  @Test
  void rowAfterTheEndIsRefusedRatherThanLost() {
    try (Results results = new Results(null, Rows.GRID)) {
      results.finish(run("in.csv"));

      assertThatThrownBy(() -> results.accept(outcome(SHOP, "a", 0, 1.0, 1.0)))
          .isInstanceOf(IllegalStateException.class);
    }
  }

  private static Outcome classified(double score, String labelClass, Membership... groups) {
    return new Outcome(
        SHOP,
        "r",
        0,
        List.of(groups),
        null,
        1L,
        null,
        labelClass,
        List.of(judgement(0.9, 1.0, score)),
        List.of(),
        LabelDetails.PLAIN);
  }

  private JsonNode summary() throws IOException {
    return new ObjectMapper().readTree(out.resolve("summary.json").toFile());
  }

  private JsonNode group(String name) throws IOException {
    return summary()
        .get("groups")
        .valueStream()
        .filter(group -> group.get("group").asText().equals(name))
        .findAny()
        .orElseThrow();
  }

  private static double[] figures(JsonNode node, String... keys) {
    return Stream.of(keys).mapToDouble(key -> node.get(key).asDouble(Double.NaN)).toArray();
  }
}
