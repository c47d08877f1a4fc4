package io.coverstream.tenant;

import io.coverstream.SharedFiles;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Feature;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Adaptive intervals with features, on one row of the table of peers, at level 0.9.
 *
 * @param ratio the mean interval score over that of the best peer, which had the features too
 * @param gap the worst coverage error in points, among groups of 500 rows or more
 * @param worstSlice the lowest coverage in percent, among a feature's values or quintiles of 500
 *     rows or more
 */
record IntervalQuality(
    String stream, String schedule, double ratio, double gap, double worstSlice) {
  private static final int LARGE = 500;

  static List<IntervalQuality> ofAllPeers() throws IOException {
    List<String> lines = Files.readAllLines(SharedFiles.get("expected/feature-peers.tsv"));
    int peer = List.of(lines.get(0).split("\t", -1)).indexOf("peer_interval_score");
    List<IntervalQuality> results = new ArrayList<>();
    for (String line : lines.subList(1, lines.size())) {
      String[] cells = line.split("\t", -1);
      results.add(of(cells[0], cells[1], Double.parseDouble(cells[peer])));
    }
    return results;
  }

  /** Grading starts 100 rows after the first label is known. */
  static IntervalQuality of(String name, String schedule, double peerScore) throws IOException {
    PeerStream stream = PeerStream.read(name);
    List<Outcome> all = stream.play(schedule, "answer.sides=adaptive");
    int first = PeerStream.knownAfter(0, schedule) + 100;
    List<Outcome> graded = all.subList(first, all.size());
    Map<String, DoubleSummaryStatistics> groups = new HashMap<>();
    Map<String, DoubleSummaryStatistics> slices = new HashMap<>();
    for (Outcome outcome : graded) {
      Stream.concat(Stream.of("*"), outcome.groups().stream().map(each -> each.group()))
          .forEach(group -> count(groups, group, outcome));
    }
    for (int at = 0; at < stream.requests().get(0).features().size(); at++) {
      int column = at;
      List<String> bins =
          bins(
              stream.requests().stream()
                  .skip(first)
                  .map(request -> request.features().get(column))
                  .toList());
      for (int row = 0; row < graded.size(); row++) {
        count(slices, at + " " + bins.get(row), graded.get(row));
      }
    }
    return new IntervalQuality(
        name,
        schedule,
        graded.stream().mapToDouble(IntervalQuality::intervalScore).average().orElseThrow()
            / peerScore,
        coverages(groups).mapToDouble(each -> Math.abs(each - 90)).max().orElseThrow(),
        coverages(slices).min(Double::compare).orElseThrow());
  }

  /** Whether the constants of {@code auto} were chosen on this stream. */
  boolean wasUsedForTuning() {
    return List.of("taxi", "avocado", "price").contains(stream);
  }

  boolean isPrompt() {
    return schedule.equals("next");
  }

  private static List<String> bins(List<Feature> values) {
    if (values.get(0) instanceof Feature.Text || values.stream().distinct().count() <= 32) {
      return values.stream().map(Feature::toString).toList();
    }
    double[] numbers =
        values.stream().mapToDouble(each -> ((Feature.Numeric) each).value()).toArray();
    double[] sorted = Arrays.stream(numbers).sorted().toArray();
    return Arrays.stream(numbers)
        .mapToObj(
            value ->
                "q"
                    + Stream.of(1, 2, 3, 4)
                        .filter(i -> sorted[sorted.length * i / 5] < value)
                        .count())
        .toList();
  }

  private static void count(
      Map<String, DoubleSummaryStatistics> sums, String name, Outcome outcome) {
    sums.computeIfAbsent(name, unused -> new DoubleSummaryStatistics())
        .accept(outcome.judgements().get(0).covered() ? 100 : 0);
  }

  private static Stream<Double> coverages(Map<String, DoubleSummaryStatistics> sums) {
    return sums.values().stream()
        .filter(each -> each.getCount() >= LARGE)
        .map(DoubleSummaryStatistics::getAverage);
  }

  static double intervalScore(Outcome outcome) {
    Answer answer = outcome.judgements().get(0).answer();
    double lower = answer.lower() == null ? outcome.forecast() : answer.lower();
    double upper = answer.upper() == null ? outcome.forecast() : answer.upper();
    return upper
        - lower
        + 20 * Math.max(0, Math.max(lower - outcome.label(), outcome.label() - upper));
  }
}
