package io.coverstream.learn.auto;

import io.coverstream.SharedFiles;
import io.coverstream.learn.Learner;
import io.coverstream.learn.RealStream;
import io.coverstream.learn.auto.Trial.Row;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A real stream under a label schedule, and how GCACI did there with the best step in hindsight.
 */
record Baseline(
    String stream, String schedule, double tunedStep, double tunedLoss, double tunedGap) {
  static final double LEVEL = 0.9;

  private static final Map<String, Trial> STREAMS = new ConcurrentHashMap<>();

  static List<Baseline> all() {
    return lines("expected/baselines.tsv").stream()
        .skip(1)
        .map(line -> line.split("\t", -1))
        .map(
            cells ->
                new Baseline(
                    cells[0],
                    cells[1],
                    Double.parseDouble(cells[2]),
                    Double.parseDouble(cells[3]),
                    Double.parseDouble(cells[4])))
        .toList();
  }

  /** A real stream with its own label times and its forecasts. */
  static Trial stream(String name) {
    return STREAMS.computeIfAbsent(name, Baseline::read);
  }

  Served graded(Learner learner) {
    return stream(stream).under(schedule).run(learner).get(0).graded();
  }

  private static Trial read(String name) {
    List<RealStream.Row> rows;
    try {
      rows = RealStream.read(name).rows();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    List<String> lines = lines("data/" + name + ".csv");
    int column = List.of(lines.get(0).split(",", -1)).indexOf("forecast");
    return Trial.of(
        rows.size(),
        t -> {
          RealStream.Row row = rows.get(t);
          double forecast =
              column < 0 ? Double.NaN : Double.parseDouble(lines.get(t + 1).split(",", -1)[column]);
          return Row.of(t, row.score(), row.groups().toArray(String[]::new))
              .with(forecast, row.score())
              .at((double) row.time().getEpochSecond(), (double) row.labelTime().getEpochSecond());
        });
  }

  private static List<String> lines(String file) {
    try {
      return Files.readAllLines(SharedFiles.get(file));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
