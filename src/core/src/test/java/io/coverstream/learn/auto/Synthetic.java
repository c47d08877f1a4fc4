package io.coverstream.learn.auto;

import io.coverstream.learn.auto.Trial.Row;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Seeded streams, each made to be hard in one way. */
final class Synthetic {
  private Synthetic() {}

  /** Absolute normal errors in two overlapping families of groups, whose sizes differ. */
  static Trial steady(long seed, int length) {
    Random random = new Random(seed);
    return Trial.of(
        length,
        t -> {
          int a = random.nextInt(3);
          int b = random.nextInt(2);
          double score = (1 + a) * (1 + 0.5 * b) * Math.abs(random.nextGaussian());
          return Row.of(t, score, "a=" + a, "b=" + b);
        });
  }

  /** Any scores, in groups that say nothing about them. */
  static Trial scores(int length, IntToDoubleFunction score) {
    Random random = new Random(length);
    return Trial.of(
        length,
        t -> Row.of(t, score.applyAsDouble(t), "a=" + random.nextInt(3), "b=" + random.nextInt(2)));
  }

  /** The same trial with the scores of some rows changed. */
  static Trial changed(Trial trial, int first, int end, DoubleUnaryOperator change) {
    return Trial.of(
        trial.rows().size(),
        t -> {
          Row row = trial.rows().get(t);
          return t < first || t >= end
              ? row
              : row.with(row.forecast(), change.applyAsDouble(row.score()));
        });
  }

  /** The same trial with no label arriving from {@code first} on, until all land at {@code end}. */
  static Trial paused(Trial trial, int first, int end) {
    return Trial.of(
        trial.rows().size(),
        t -> {
          Row row = trial.rows().get(t);
          return row.known() < first || row.known() >= end ? row : row.at(row.time(), end - 1);
        });
  }

  /** 2,000 groups of Zipf sizes, each with a scale of its own. */
  static Trial zipf(long seed, int length) {
    Random random = new Random(seed);
    double[] scales =
        IntStream.range(0, 2000).mapToDouble(g -> Math.exp(random.nextGaussian())).toArray();
    return Trial.of(
        length,
        t -> {
          int group = (int) Math.pow(scales.length + 1, random.nextDouble()) - 1;
          return Row.of(t, scales[group] * Math.abs(random.nextGaussian()), "g=" + group);
        });
  }

  /**
   * Two years of nightly forecasts for 100 stores, 1 to 28 days ahead. Sizes span three orders of
   * magnitude and wander. All 28 forecasts of one store and day meet the same demand, and their
   * labels land together that night. Time is in days.
   */
  static Trial nightlyDemand(long seed, int days) {
    Random random = new Random(seed);
    int stores = 100;
    int horizons = 28;
    double[][] mean = new double[stores][days + horizons + 1];
    double[][] demand = new double[stores][days + horizons + 1];
    for (int store = 0; store < stores; store++) {
      double size = 10 * Math.pow(1000, random.nextDouble());
      double noise = 0.05 + 0.2 * random.nextDouble();
      for (int day = 0; day < mean[store].length; day++) {
        size *= Math.exp(0.02 * random.nextGaussian());
        mean[store][day] = size;
        demand[store][day] = size * Math.exp(noise * random.nextGaussian());
      }
    }
    List<Map<String, Double>> groups =
        IntStream.range(0, stores * horizons)
            .mapToObj(
                i -> Map.of("store=" + i / horizons, 1.0, "horizon=" + (i % horizons + 1), 1.0))
            .toList();
    return Trial.of(
        days * groups.size(),
        t -> {
          int day = t / groups.size();
          int store = t % groups.size() / horizons;
          int target = day + t % horizons + 1;
          double forecast = mean[store][day];
          double score = Math.abs(demand[store][target] - forecast);
          return new Row(groups.get(t % groups.size()), forecast, score, day, target - 0.5);
        });
  }

  static int poisson(Random random, double mean) {
    int count = 0;
    for (double p = random.nextDouble(); p > Math.exp(-mean); p *= random.nextDouble()) {
      count++;
    }
    return count;
  }
}
