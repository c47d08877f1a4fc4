package io.coverstream.learn;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;

/** Chooses each request's groups, and then its score, which may depend on the threshold. */
enum Adversary {
  /** Independent scores, whose spread depends on the groups. */
  STEADY,
  /** The scores' centre wanders, once to and fro in 1,500 rounds, and differs by group. */
  DRIFTING,
  /** Low scores and high scores take turns, in ever longer runs. */
  SWITCHING,
  /** Sees the last threshold, and draws high scores after a low one and low after a high one. */
  DODGING,
  /** Sees the threshold, and puts the score just above it whenever [0, 1] allows. */
  JUST_ABOVE,
  /** Sees the threshold, and makes group a miss and the rest tie whenever [0, 1] allows. */
  PICKS_ON_A_GROUP;

  static final List<String> GROUPS = List.of("*", "a", "b", "c");

  /** Groups a and b are binary; c has any weight. */
  static Map<String, Double> groups(Random random) {
    return Map.of(
        "*", 1.0,
        "a", random.nextInt(3) == 0 ? 1.0 : 0.0,
        "b", random.nextBoolean() ? 1.0 : 0.0,
        "c", random.nextBoolean() ? random.nextDouble() : 0.0);
  }

  /** A score in [0, 1]. */
  private double score(
      List<Transcript.Round> past, Map<String, Double> groups, double threshold, Random random) {
    int round = past.size();
    double last = round == 0 ? 0 : past.get(round - 1).threshold();
    double a = groups.get("a");
    double b = groups.get("b");
    double noise = random.nextDouble();
    double seen = Double.isNaN(threshold) ? noise : threshold;
    double score =
        switch (this) {
          case STEADY -> noise * (0.6 + 0.4 * a - 0.2 * b);
          case DRIFTING ->
              0.25
                  + 0.15 * StrictMath.sin(2 * Math.PI * round / 1500)
                  + 0.2 * a
                  - 0.1 * b
                  + 0.4 * noise;
          case SWITCHING -> 0.3 * noise + ((int) Math.sqrt(round / 20.0) % 2 == 0 ? 0 : 0.7);
          case DODGING -> 0.6 * noise + (last > 0.7 ? 0 : 0.3) + 0.1 * a;
          case JUST_ABOVE -> seen + 1e-6;
          case PICKS_ON_A_GROUP -> a == 1 ? seen + 0.1 : seen;
        };
    return Math.max(0, Math.min(1, score));
  }

  /** Plays against a calibrator. Each label waits for up to {@code delay} further requests. */
  Transcript play(Calibrator calibrator, double level, int rounds, int delay, long seed) {
    return playLevels(calibrator, new double[] {level}, rounds, delay, seed).get(0);
  }

  Transcript play(Learner learner, int rounds, int delay, long seed) {
    return play(Calibrator.of(learner), learner.level(), rounds, delay, seed);
  }

  /** One transcript for each level. The adversary watches the middle one. */
  List<Transcript> playLevels(
      Calibrator calibrator, double[] levels, int rounds, int delay, long seed) {
    Random random = new Random(seed);
    List<Transcript> played =
        Arrays.stream(levels).mapToObj(level -> new Transcript(level, new ArrayList<>())).toList();
    Transcript watched = played.get(levels.length / 2);
    SortedMap<Integer, List<Runnable>> labels = new TreeMap<>();
    for (int t = 0; t < rounds; t++) {
      Map<String, Double> groups = groups(random);
      Ticket ticket = calibrator.predict(groups);
      double score = score(watched.rounds(), groups, ticket.threshold(watched.level()), random);
      for (Transcript one : played) {
        one.rounds().add(new Transcript.Round(groups, ticket.threshold(one.level()), score));
      }
      labels
          .computeIfAbsent(t + random.nextInt(delay + 1), due -> new ArrayList<>())
          .add(() -> calibrator.learn(ticket, score));
      labels.getOrDefault(t, List.of()).forEach(Runnable::run);
      labels.remove(t);
    }
    labels.values().forEach(due -> due.forEach(Runnable::run));
    return played;
  }
}
