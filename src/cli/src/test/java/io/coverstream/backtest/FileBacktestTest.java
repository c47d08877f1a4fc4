package io.coverstream.backtest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.SharedFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FileBacktestTest {
  @TempDir Path dir;

  private Path file(List<String> lines) throws IOException {
    return Files.write(Files.createTempFile(dir, "rows", ".csv"), lines);
  }

  private CommandRun run(List<String> lines, Object... args) throws IOException {
    return CommandRun.of(
        dir, Stream.concat(Stream.of("--input", file(lines)), Stream.of(args)).toArray());
  }

  /** Two groups in turn, of which one has scores four times as large. */
  private static List<String> twoGroups(int rows) {
    SplittableRandom random = new SplittableRandom(1);
    List<String> lines = new ArrayList<>(List.of("groups,score"));
    for (int row = 0; row < rows; row++) {
      lines.add(row % 2 == 0 ? "calm," + random.nextDouble() : "wild," + 4 * random.nextDouble());
    }
    return lines;
  }

  @ParameterizedTest
  @CsvSource({"amd, 1, heap", "flights, 0.152393, rocksdb"})
  void gcaciServesTheReferenceThresholds(String stream, String step, String backend)
      throws IOException {
    Map<String, String> expected =
        CommandRun.read(SharedFiles.get("expected/gcaci-" + stream + ".csv")).stream()
            .collect(Collectors.toMap(row -> row.get("id"), row -> row.get("threshold")));
    List<Map<String, String>> rows =
        CommandRun.of(
                dir,
                "--input",
                SharedFiles.get("data/" + stream + ".csv"),
                "--set",
                "learner=gcaci",
                "--set",
                "gcaci.step=" + step,
                "--set",
                "state.backend=" + backend)
            .succeeded()
            .rows("predictions.csv");

    assertThat(rows).hasSize(expected.size());
    for (Map<String, String> row : rows) {
      assertThat(Double.parseDouble(row.get("threshold")))
          .isCloseTo(Double.parseDouble(expected.remove(row.get("id"))), within(1e-8));
    }
  }

  @Test
  void fiftyTenantsGetTheSameFilesAtAnyParallelismAndInAnyRowOrder() throws IOException {
    Random random = new Random(2);
    List<String> lines =
        new ArrayList<>(List.of("tenant,id,time,label_time,groups,forecast,label"));
    for (int row = 0; row < 6000; row++) {
      long time = 1_700_000_000L + row / 3 * 60L;
      lines.add(
          "t"
              + random.nextInt(50)
              + ","
              + row
              + ","
              + time
              + ","
              + (time + random.nextInt(9000))
              + ",g"
              + random.nextInt(4)
              + ",10,"
              + (row % 20 == 0 ? "" : 10 + random.nextGaussian()));
    }
    CommandRun one = run(lines, "--set", "parallelism=1").succeeded();
    Collections.shuffle(lines.subList(1, lines.size()), random);
    CommandRun three = run(lines, "--set", "parallelism=3").succeeded();

    assertThat(one.rows("predictions.csv"))
        .hasSize(6000)
        .filteredOn(row -> row.get("kind").equals("INTERVAL"))
        .hasSizeGreaterThan(3000);
    assertThat(three.text("predictions.csv")).isEqualTo(one.text("predictions.csv"));
    assertThat(three.text("diagnostics.csv")).isEqualTo(one.text("diagnostics.csv"));
  }

  /** GCACI starts at 0, and a miss adds step × level = 0.45. */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "score; 2; answer.sides=symmetric; THRESHOLD; ''; ''; ''",
        "forecast,label; 10,12; answer.sides=symmetric; INTERVAL; 9.55; 10.45; ''",
        "forecast,label; 10,12; answer.sides=upper; UNBOUNDED; ''; 10.45; ''",
        "lower,upper,label; 8,11,12; answer.sides=symmetric; INTERVAL; 7.55; 11.45; ''",
        "p_cat,p_dog,label_class; 0.75,0.25,dog; answer.sides=symmetric; SET; ''; ''; cat",
        "p_cat,p_dog,label_class; 0.5,0.5,dog; answer.sides=symmetric; EMPTY; ''; ''; ''"
      })
  void aFileGetsEveryKindOfAnswer(
      String header,
      String row,
      String setting,
      String kind,
      String lower,
      String upper,
      String classes)
      throws IOException {
    CommandRun run =
        run(
                List.of(header, row, row),
                "--set",
                "learner=gcaci",
                "--set",
                "gcaci.step=0.5",
                "--set",
                setting)
            .succeeded();

    assertThat(run.rows("predictions.csv").get(1))
        .containsAllEntriesOf(
            Map.of(
                "threshold",
                "0.45",
                "kind",
                kind,
                "lower",
                lower,
                "upper",
                upper,
                "classes",
                classes,
                "covered",
                "false"));
  }

  @Test
  void eachRowIsAnsweredOrRejectedOnceWithItsLine() throws IOException {
    CommandRun run =
        run(
                List.of(
                    "id,time,groups,forecast,label",
                    "a,2024-01-01T00:00:00Z,x,10,",
                    "a,2024-01-01T00:00:01Z,x,500,501",
                    "b,2024-01-01T00:00:02Z,x,10,11",
                    "b,2024-01-01T00:00:02Z,x,10,11",
                    "c,2024-01-01T00:00:03Z,x|y|z,10,11",
                    "d,2024-01-01T00:00:04Z,x,ten,11",
                    "b,2024-06-01T00:00:00Z,x,20,21"),
                "--set",
                "limits.groups-per-event=2")
            .succeeded();

    assertThat(run.rows("predictions.csv"))
        .extracting(row -> row.get("id"), row -> row.get("label").isEmpty())
        .containsExactly(tuple("a", true), tuple("b", false));
    assertThat(run.rows("rejects.csv"))
        .extracting(row -> row.get("offset") + " " + row.get("reason"))
        .containsExactly(
            "3 CONFLICTING_REQUEST",
            "5 REPEATED_SCORE",
            "6 OVER_LIMIT",
            "7 BAD_VALUE",
            "8 CONFLICTING_REQUEST");
    assertThat(run.out()).contains("5 records rejected", "line 2 has this id too");
  }

  @Test
  void aComparisonGradesEveryRunOnTheRequestsAfterCalibration() throws IOException {
    List<String> lines = twoGroups(5000);
    CommandRun run = run(lines, "--vary", "gcaci.step=0.05", "--keep-runs").succeeded();
    // A fifth of the labels calibrate, and ⌈1001 × 0.9⌉ = 901.
    double fixed =
        lines.stream()
            .skip(1)
            .limit(1000)
            .mapToDouble(line -> Double.parseDouble(line.substring(5)))
            .sorted()
            .toArray()[900];

    List<Map<String, String>> split = run.rows("runs/split_conformal_fixed/predictions.csv");
    assertThat(split.subList(0, 1000)).allMatch(row -> row.get("kind").equals("WARM_UP"));
    assertThat(split.subList(1000, 5000))
        .allMatch(row -> Double.parseDouble(row.get("threshold")) == fixed);
    JsonNode runs = run.summary().get("comparison");
    assertThat(runs)
        .extracting(
            each -> each.get("run").asText(),
            each -> each.at("/levels/0/labelled").asInt(),
            each -> each.at("/levels/0/failed_groups").asInt())
        .containsExactly(
            tuple("gcaci.step=0.05", 4000, 0),
            tuple("split conformal (fixed)", 4000, 2),
            tuple("ACI (no groups)", 4000, 2));
    assertThat(runs.at("/2/levels/0/coverage").asDouble()).isCloseTo(0.9, within(0.005));
    assertThat(run.summary().get("labelled").asInt()).isEqualTo(5000);
  }

  @Test
  void anAlertFailsTheCommandOnlyWhenAskedTo() throws IOException {
    List<String> lines = twoGroups(2000);

    assertThat(run(lines, "--fail-on-alert").exit()).isZero();
    CommandRun stuck = run(lines, "--set", "learner=mvp", "--fail-on-alert");
    assertThat(stuck.exit()).isEqualTo(3);
    assertThat(stuck.out()).contains("Scores outside score.range=0,1");
    assertThat(run(lines, "--set", "learner=mvp").exit()).isZero();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "--baselines; pass --input FILE or --bootstrap",
        "--input nowhere.csv; nowhere.csv: there is no such file",
        "--input a.csv --from 2024-01-01; a file is replayed whole",
        "--input a.csv --bootstrap 127.0.0.1:1; each name what to replay",
        "--input a.csv --set order=arrival; add --set order=event-time",
        "--input a.csv --vary learner=auto,best; learner: ",
        "--input a.csv --savepoint s3://bucket/x; takes a local folder",
        "--bootstrap 127.0.0.1:1 --label-delay 2h; --label-delay says how to read a file",
        "--bootstrap 127.0.0.1:1 --from yesterday; --from: 'yesterday' is not a place",
        "--bootstrap 127.0.0.1:1 --from 2024-02-01 --to 2024-01-01; is not after --from",
        "--bootstrap 127.0.0.1:1 --out-prefix coverstream; coverstream.predictions is a topic of the live job"
      })
  void aMistakeGetsOneLineAndExitCodeTwo(String args, String message) throws IOException {
    CommandRun run = CommandRun.of(dir, (Object[]) args.split(" ", -1));

    assertThat(run.exit()).isEqualTo(2);
    assertThat(run.err()).contains(message).hasLineCount(1);
    assertThat(run.folder()).isEmptyDirectory();
  }
}
