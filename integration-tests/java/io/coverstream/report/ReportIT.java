package io.coverstream.report;

import static io.coverstream.backtest.results.Rows.HOUR;
import static io.coverstream.backtest.results.Rows.SHOP;
import static io.coverstream.backtest.results.Rows.START;
import static io.coverstream.backtest.results.Rows.finish;
import static io.coverstream.backtest.results.Rows.interval;
import static io.coverstream.backtest.results.Rows.outcome;
import static io.coverstream.backtest.results.Rows.rejection;
import static io.coverstream.backtest.results.Rows.run;
import static io.coverstream.backtest.results.Rows.stream;
import static io.coverstream.backtest.results.Rows.tenant;
import static io.coverstream.backtest.results.Rows.window;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.backtest.results.Results;
import io.coverstream.backtest.results.Rows;
import io.coverstream.backtest.stats.NamedRun;
import io.coverstream.backtest.stats.RunDescription;
import io.coverstream.event.Output;
import io.coverstream.event.Reason;
import io.coverstream.event.field.TenantKey;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportIT {
  private static final int MAX_BYTES = 5_000_000;

  @TempDir Path out;

  @Test
  void pageHasEverySectionAndDrawsEveryChart() throws Exception {
    List<Output> rows = intervals(SHOP, 3000, 1.645);
    rows.addAll(stream(SHOP, "bike", 500, 30));
    rows.add(outcome(SHOP, "silent", START, 1.0, null));
    rows.add(rejection(7, Reason.BAD_TIME, "yesterday is not a time"));
    try (Results results = new Results(out, Rows.GRID)) {
      rows.forEach(results);
      results.finish(
          run("in.csv", "Instant labels were assumed."),
          "auto",
          List.of(new NamedRun("fixed", finish(null, intervals(SHOP, 3000, 1)).result())));
    }

    String page = open("");

    assertThat(page)
        .containsSubsequence(
            "<h1>Coverage is off target",
            "Instant labels were assumed.",
            "<h2>Groups that need attention",
            "bike",
            "70.0%",
            "<h2>Coverage per group",
            "<h2>Coverage and width over time",
            "<h2>Forecasts, bands and labels",
            "Running miscoverage per group",
            "‖θ‖∞",
            "<h2>Coverage by threshold",
            "<h2>Loss and regret",
            "<h2>Label delays and missing labels",
            "<h2>Comparison",
            "fixed",
            "<h2>Rejected records",
            "line 7: yesterday is not a time");
    // Seven of the run itself, two of the comparison, and two for each compared run.
    assertThat(occurrences(page, "data-drawn=\"true\"")).isEqualTo(13);
    assertThat(page).doesNotContain("NaN", "undefined", "null");
  }

  @Test
  void addressPicksTheTenantAndLevel() throws Exception {
    List<Output> rows = intervals(tenant("good"), 2000, 1.645);
    rows.addAll(stream(tenant("bad"), "only-in-bad", 500, 50));
    finish(out, rows);

    assertThat(tenantPart(open(""))).contains("only-in-bad", "Thresholds and scores");
    assertThat(tenantPart(open("#view=1")))
        .contains("selected=\"\">good", "Forecasts, bands and labels")
        .doesNotContain("only-in-bad");
  }

  @Test
  void markupInNamesStaysText() throws Exception {
    String name =
        "</script><script>console.log(1)</script><!--<img src=x onerror=console.log(2)>{{data}}$1\\";
    List<Output> rows = new ArrayList<>(stream(new TenantKey(name, name), name, 500, 50));
    rows.addAll(stream(SHOP, "<script>", 100, 10));
    rows.add(rejection(1, Reason.BAD_VALUE, name));
    try (Results results = new Results(out, Rows.GRID)) {
      rows.forEach(results);
      results.finish(
          new RunDescription(
              "</title>" + name, Map.of(name, name), List.of(name), List.of(), false, 0, null),
          name,
          List.of(new NamedRun("<script>", finish(null, rows).result())));
    }

    assertThat(open(""))
        .doesNotContain("<img", "<script")
        .contains("<bdi>" + name.replace("<", "&lt;").replace(">", "&gt;") + "</bdi>");
    assertThat(occurrences(Files.readString(out.resolve("report.html")), "<script")).isEqualTo(2);
  }

  @Test
  void thousandTenantsFitAndTheWorstComesFirst() throws Exception {
    try (Results results = new Results(out, Rows.GRID)) {
      for (int t = 0; t < 1000; t++) {
        intervals(tenant("tenant-" + t), 400, t == 777 ? 0.5 : 1.645).forEach(results);
      }
      results.finish(run("in.csv"));
    }

    String page = tenantPart(open(""));

    assertThat(page).contains("selected=\"\">tenant-777", "data-drawn", "To keep this page small");
    assertThat(occurrences(page, ">tenant-")).isEqualTo(1000);
    assertThat(open("#view=1500")).contains("Coverage per group", "charts are left out");
  }

  @Test
  void tenThousandGroupsWithLongNamesFitAndTheWorstIsKept() throws Exception {
    try (Results results = new Results(out, Rows.GRID)) {
      for (int g = 0; g < 10_000; g++) {
        stream(SHOP, "<é>".repeat(60) + g, 30, 10).forEach(results);
      }
      stream(SHOP, "zz-worst", 500, 50).forEach(results);
      results.finish(run("in.csv"));
    }

    assertThat(tenantPart(open(""))).contains("zz-worst", "are left out here", "data-drawn");
  }

  @Test
  void runWithoutAnswersSaysSo() throws Exception {
    finish(out, List.of());
    assertThat(open("")).contains("no usable request");

    finish(out, List.of(outcome(SHOP, "a", 0, null, null, "g")));
    assertThat(open(""))
        .contains("too few labels", "Nothing to draw")
        .doesNotContain("NaN", "undefined");
  }

  /** Errors are standard normal, so a threshold of 1.645 covers 90%. */
  private static List<Output> intervals(TenantKey key, int requests, double threshold) {
    Random random = new Random(key.hashCode());
    List<Output> rows = new ArrayList<>();
    for (int i = 0; i < requests; i++) {
      double forecast = 10 * Math.sin(i / 100.0);
      rows.add(
          interval(
              key,
              "r" + i,
              START + i * HOUR,
              forecast,
              threshold,
              forecast + random.nextGaussian(),
              true,
              "g" + i % 4));
      if (i % 100 == 0) {
        rows.add(window(key, 0.9, "*", i, 0, 0, random.nextDouble()));
      }
    }
    return rows;
  }

  /** What the reader sees, having checked what holds for every page. */
  private String open(String fragment) throws Exception {
    Path report = out.resolve("report.html");
    assertThat(Files.size(report)).isLessThan(MAX_BYTES);
    Chromium.Page page = Chromium.open(report, fragment);
    String dom = page.dom();
    assertThat(page.console()).isEmpty();
    assertThat(dom.contains("<body data-ready=\"true\">"))
        .as("the script ran without an error")
        .isTrue();
    return dom.substring(dom.indexOf("<main>"), dom.indexOf("</main>"));
  }

  private static String tenantPart(String page) {
    return page.substring(page.indexOf("<div id=\"tenant\">"));
  }

  private static long occurrences(String text, String part) {
    return Pattern.compile(part, Pattern.LITERAL).matcher(text).results().count();
  }
}
