package io.coverstream.tenant;

import io.coverstream.event.Outcome;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Class sets after a stream's first 1,000 rows, beside split conformal on the last 2,000 labels.
 *
 * @param misses as a multiple of those allowed
 * @param classGap the worst coverage error of a true class, in points
 */
record SetQuality(
    String stream,
    double level,
    boolean perClass,
    double size,
    double splitSize,
    double misses,
    double classGap) {
  private static final int FIRST = 1000;
  private static final int WINDOW = 2000;

  static List<SetQuality> ofBothClassifiers() throws IOException {
    List<SetQuality> results = new ArrayList<>();
    for (String name : List.of("cifar10", "newsgroups")) {
      PeerStream stream = PeerStream.read(name);
      for (double level : new double[] {0.9, 0.97, 0.99}) {
        results.add(of(name, stream, level, false));
      }
      results.add(of(name, stream, 0.97, true));
    }
    return results;
  }

  static SetQuality of(String name, PeerStream stream, double level, boolean perClass) {
    List<Outcome> all = stream.play("next", "levels=" + level, "answer.per-class=" + perClass);
    List<Outcome> graded = all.subList(FIRST, all.size());
    Map<String, Double> byClass =
        graded.stream()
            .collect(
                Collectors.groupingBy(
                    Outcome::labelClass, Collectors.averagingDouble(SetQuality::covered)));
    return new SetQuality(
        name,
        level,
        perClass,
        graded.stream()
            .mapToInt(each -> each.judgements().get(0).answer().classes().size())
            .average()
            .orElseThrow(),
        splitSize(stream, level, perClass),
        (1 - graded.stream().mapToDouble(SetQuality::covered).average().orElseThrow())
            / (1 - level),
        byClass.values().stream()
            .mapToDouble(each -> 100 * Math.abs(each - level))
            .max()
            .orElseThrow());
  }

  double ratio() {
    return size / splitSize;
  }

  private static double covered(Outcome outcome) {
    return outcome.judgements().get(0).answer().classes().contains(outcome.labelClass()) ? 1 : 0;
  }

  /**
   * Per class, each has the last 2,000 of its own labels. The thresholds are worked out anew every
   * 20 rows.
   */
  private static double splitSize(PeerStream stream, double level, boolean perClass) {
    Map<String, Deque<Double>> scores = new HashMap<>();
    Map<String, Double> thresholds = new HashMap<>();
    long sizes = 0;
    for (int row = 0; row < stream.requests().size(); row++) {
      if (row % 20 == 0) {
        scores.forEach(
            (name, recent) ->
                thresholds.put(
                    name,
                    recent.stream()
                        .sorted()
                        .skip((long) Math.ceil((recent.size() + 1) * level) - 1)
                        .findFirst()
                        .orElse(1.0)));
      }
      String truth = ((Truth.LabelClass) stream.labels().get(row)).name();
      for (Forecast.ClassProbability each :
          ((Forecast.Classes) stream.requests().get(row).forecast()).classes()) {
        String name = perClass ? each.name() : "";
        sizes +=
            row >= FIRST && 1 - each.probability() <= thresholds.getOrDefault(name, 1.0) ? 1 : 0;
        if (each.name().equals(truth)) {
          Deque<Double> recent = scores.computeIfAbsent(name, unused -> new ArrayDeque<>());
          recent.add(1 - each.probability());
          if (recent.size() > WINDOW) {
            recent.remove();
          }
        }
      }
    }
    return (double) sizes / (stream.requests().size() - FIRST);
  }
}
