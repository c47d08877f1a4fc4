package io.coverstream.backtest.results;

import static io.coverstream.backtest.results.Rows.SHOP;
import static io.coverstream.backtest.results.Rows.START;
import static io.coverstream.backtest.results.Rows.finish;
import static io.coverstream.backtest.results.Rows.outcome;
import static io.coverstream.backtest.results.Rows.stream;
import static io.coverstream.backtest.results.Rows.window;
import static java.lang.Double.NaN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.event.Output;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The figures behind the page's charts, read from the page itself. */
class ChartsTest {
  @TempDir Path out;

  @Test
  void curvesFollowTheRequests() throws IOException {
    JsonNode charts =
        charts(
            List.of(
                outcome(SHOP, "warm", 0, null, 1.0, "g"),
                outcome(SHOP, "miss", 1, 1.0, 2.0),
                outcome(SHOP, "hit", 2, 3.0, 2.5, "g"),
                outcome(SHOP, "silent", 3, 5.0, null, "g"),
                outcome(SHOP, "miss again", 4, 2.0, 4.0, "g"),
                window(SHOP, 0.9, "*", 0, 0, 0, 1.5),
                window(SHOP, 0.9, "*", 1, 0, 0, 2.5)));

    assertThat(series(charts.get("overTime"), "coverage")).containsExactly(NaN, 0, 1, NaN, 0);
    assertThat(series(charts.get("overTime"), "width")).containsExactly(NaN, 1, 3, 5, 2);
    assertThat(series(charts.get("overTime"), "unlabelled")).containsExactly(0, 0, 0, 1, 0);
    assertThat(series(charts.get("sample"), "covered")).containsExactly(NaN, NaN, 2.5, NaN, NaN);
    assertThat(series(charts.get("sample"), "missed")).containsExactly(NaN, 2, NaN, NaN, 4);
    assertThat(series(charts.at("/runs/0/running"), "*")).containsExactly(1, 0.5, 0.6667);
    assertThat(series(charts.at("/runs/0/running"), "g")).containsExactly(NaN, 0, 0.5);
    assertThat(series(charts.at("/runs/0/thetaNorm"), "thetaNorm")).containsExactly(1.5, 2.5);
    assertThat(charts.get("delays")).hasToString("[{\"upTo\":3600000,\"count\":4}]");
  }

  @Test
  void sampleOfALongRunIsBoundedAndEven() throws IOException {
    JsonNode charts =
        charts(IntStream.range(0, 5000).mapToObj(i -> outcome(SHOP, "r", i, 1.0, 0.5)).toList());

    assertThat(charts.get("sampleStride").asInt()).isEqualTo(16);
    assertThat(charts.at("/sample/x").valueStream().map(JsonNode::asInt))
        .isEqualTo(IntStream.iterate(0, i -> i < 5000, i -> i + 16).boxed().toList());
  }

  @Test
  void thinBucketsJoinTheirNeighbours() throws IOException {
    List<Output> rows = new ArrayList<>(stream(SHOP, "g", 100, 50));
    rows.addAll(Collections.nCopies(99, outcome(SHOP, "wide", START, 4.0, 1.0)));
    rows.add(outcome(SHOP, "alone", START, 8.0, 9.0));
    JsonNode buckets = charts(rows).get("buckets");

    assertThat(buckets.findValuesAsText("threshold")).containsExactly("1", "4.04");
    assertThat(buckets.findValuesAsText("coverage")).containsExactly("0.5", "0.99");
    assertThat(buckets.at("/0/low").asDouble())
        .as("Wilson's, for 50 of 100")
        .isCloseTo(0.4038, within(1e-4));
  }

  private JsonNode charts(List<? extends Output> rows) throws IOException {
    finish(out, rows);
    Matcher data =
        Pattern.compile("id=\"data\">([^<]*)</script>")
            .matcher(Files.readString(out.resolve("report.html")));
    assertThat(data.find()).isTrue();
    return new ObjectMapper().readTree(data.group(1)).at("/views/0/charts");
  }

  private static double[] series(JsonNode curves, String name) {
    return curves
        .get("series")
        .valueStream()
        .filter(series -> series.get("name").asText().equals(name))
        .flatMap(series -> series.get("y").valueStream())
        .mapToDouble(value -> value.asDouble(NaN))
        .toArray();
  }
}
