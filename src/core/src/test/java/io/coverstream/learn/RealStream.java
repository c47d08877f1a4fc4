package io.coverstream.learn;

import io.coverstream.SharedFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.UnaryOperator;

/** One of the real streams, replayed in event-time order. */
public record RealStream(List<Row> rows) {
  public record Row(Instant time, Instant labelTime, List<String> groups, double score) {}

  /** The files have no quoted cells, and their rows are in order of time and id. */
  public static RealStream read(String name) throws IOException {
    List<String> lines = Files.readAllLines(SharedFiles.get("data/" + name + ".csv"));
    List<String> header = List.of(lines.get(0).split(",", -1));
    List<Row> rows = new ArrayList<>();
    for (String line : lines.subList(1, lines.size())) {
      String[] cells = line.split(",", -1);
      UnaryOperator<String> cell = column -> cells[header.indexOf(column)];
      String groups = cell.apply("groups");
      rows.add(
          new Row(
              Instant.parse(cell.apply("time")),
              Instant.parse(cell.apply(header.contains("label_time") ? "label_time" : "time")),
              groups.isEmpty() ? List.of() : List.of(groups.split("\\|", -1)),
              header.contains("score")
                  ? Double.parseDouble(cell.apply("score"))
                  : Math.abs(
                      Double.parseDouble(cell.apply("label"))
                          - Double.parseDouble(cell.apply("forecast")))));
    }
    return new RealStream(rows);
  }

  /** The threshold of each row. A request sees only the labels known before its time. */
  double[] thresholds(Learner learner) {
    Calibrator calibrator = Calibrator.of(learner);
    List<Ticket> tickets = new ArrayList<>();
    Queue<Integer> waiting =
        new PriorityQueue<>(
            Comparator.comparing((Integer i) -> rows.get(i).labelTime()).thenComparing(i -> i));
    for (Row row : rows) {
      while (!waiting.isEmpty() && rows.get(waiting.peek()).labelTime().isBefore(row.time())) {
        int due = waiting.remove();
        calibrator.learn(tickets.get(due), rows.get(due).score());
      }
      waiting.add(tickets.size());
      tickets.add(calibrator.predict(row.groups()));
    }
    return tickets.stream().mapToDouble(Ticket::threshold).toArray();
  }

  Transcript play(Learner learner) {
    double[] thresholds = thresholds(learner);
    List<Transcript.Round> rounds = new ArrayList<>();
    for (Row row : rows) {
      Map<String, Double> groups = new HashMap<>();
      row.groups().forEach(name -> groups.put(name, 1.0));
      rounds.add(new Transcript.Round(groups, thresholds[rounds.size()], row.score()));
    }
    return new Transcript(learner.level(), rounds);
  }
}
