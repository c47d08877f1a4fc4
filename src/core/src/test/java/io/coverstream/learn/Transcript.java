package io.coverstream.learn;

import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.Tally;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The paper's transcript, with its definitions computed the slow, obvious way. */
record Transcript(double level, List<Round> rounds) {
  record Round(Map<String, Double> groups, double threshold, double score) {
    double weight(String group) {
      return group.equals("*") ? 1 : groups.getOrDefault(group, 0.0);
    }

    int covered() {
      return threshold >= score ? 1 : 0;
    }
  }

  SortedSet<String> groups() {
    SortedSet<String> names = new TreeSet<>(Set.of("*"));
    rounds.forEach(round -> names.addAll(round.groups().keySet()));
    return names;
  }

  double size(String group) {
    return sum(group, round -> 1);
  }

  double coverage(String group) {
    return sum(group, Round::covered) / size(group);
  }

  double coverageError(String group) {
    return Math.abs(coverage(group) - level);
  }

  double worstCoverageError() {
    return groups().stream().mapToDouble(this::coverageError).max().orElseThrow();
  }

  double[] thresholds() {
    return rounds.stream().mapToDouble(Round::threshold).toArray();
  }

  double[] scores() {
    return rounds.stream().mapToDouble(Round::score).toArray();
  }

  double largestDebt() {
    return groups().stream().mapToDouble(group -> Math.abs(debt(group))).max().orElseThrow();
  }

  double debt(String group) {
    return size(group) * (level - coverage(group));
  }

  double loss(String group) {
    return sum(group, round -> pinball(round.threshold(), round.score()));
  }

  /** Against the best single point of A_n. */
  double externalRegret(String group, int n) {
    return loss(group)
        - IntStream.rangeClosed(0, n)
            .mapToDouble(i -> sum(group, round -> pinball((double) i / n, round.score())))
            .min()
            .orElseThrow();
  }

  double swapRegret(String group, int n) {
    return byThreshold(n).stream()
        .mapToDouble(part -> Math.max(0, part.externalRegret(group, n)))
        .sum();
  }

  double worstSwapRegretPerRound(int n) {
    return groups().stream().mapToDouble(g -> swapRegret(g, n) / size(g)).max().orElseThrow();
  }

  /** The coverage error given the threshold, averaged over the group's requests. */
  double calibrationError(String group, int n) {
    return byThreshold(n).stream()
            .mapToDouble(part -> Math.abs(part.sum(group, round -> round.covered() - level)))
            .sum()
        / size(group);
  }

  /** The rounds, split by the point of A_n that is nearest to their threshold. */
  List<Transcript> byThreshold(int n) {
    return rounds.stream()
        .collect(
            Collectors.groupingBy(
                round -> Math.max(0, Math.min(n, Math.round(round.threshold() * n)))))
        .values()
        .stream()
        .map(part -> new Transcript(level, part))
        .toList();
  }

  /** What the diagnostics make of a group's rounds on the grid A_n. */
  Tally tally(String group, int n) {
    Tally tally = new Tally(level, Grid.parse("uniform:" + n));
    within(group).rounds().forEach(r -> tally.add(r.threshold(), r.score(), r.weight(group)));
    return tally;
  }

  /** The rounds of a group. */
  Transcript within(String group) {
    return new Transcript(level, rounds.stream().filter(r -> r.weight(group) > 0).toList());
  }

  /**
   * The step, counted within the group, from which its running coverage stays within 0.01 of the
   * level; empty if it is outside at the end.
   */
  OptionalInt convergenceStep(String group) {
    int steps = 0;
    int covered = 0;
    int lastOutside = 0;
    for (Round round : within(group).rounds()) {
      steps++;
      covered += round.covered();
      if (Math.abs((double) covered / steps - level) > 0.01) {
        lastOutside = steps;
      }
    }
    return lastOutside == steps ? OptionalInt.empty() : OptionalInt.of(lastOutside + 1);
  }

  long convergedGroups() {
    return groups().stream().filter(group -> convergenceStep(group).isPresent()).count();
  }

  private double pinball(double threshold, double score) {
    return score >= threshold ? level * (score - threshold) : (level - 1) * (score - threshold);
  }

  private double sum(String group, ToDoubleFunction<Round> term) {
    double sum = 0;
    for (Round round : rounds) {
      sum += round.weight(group) * term.applyAsDouble(round);
    }
    return sum;
  }
}
