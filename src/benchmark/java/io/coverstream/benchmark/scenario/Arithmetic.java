package io.coverstream.benchmark.scenario;

import io.coverstream.diagnose.Difficulty;
import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.GroupMonitor;
import io.coverstream.diagnose.Settlements;
import io.coverstream.learn.Auto;
import io.coverstream.learn.Calibrator;
import io.coverstream.learn.Ftrl;
import io.coverstream.learn.Gcaci;
import io.coverstream.learn.Mvp;
import io.coverstream.learn.Regularizer;
import io.coverstream.learn.ScoreRange;
import io.coverstream.learn.Swap;
import io.coverstream.learn.Ticket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** JMH: one request and its label, in 5 of 50 groups, without Flink or Kafka. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class Arithmetic {
  private static final double LEVEL = 0.9;
  private static final int FAMILIES = 5;
  private static final int FAMILY = 10;
  private static final int DRAWS = 1 << 14;

  /** Requests generated in advance, and used over and over in order. */
  @State(Scope.Thread)
  public static class Requests {
    private final List<Map<String, Double>> groups = new ArrayList<>();
    private final int[][] members = new int[DRAWS][FAMILIES];
    private final double[] scores = new double[DRAWS];
    private final double[] thresholds = new double[DRAWS];
    private int position;

    @Setup
    public void draw() {
      SplittableRandom random = new SplittableRandom(1);
      for (int i = 0; i < DRAWS; i++) {
        Map<String, Double> weights = new HashMap<>();
        for (int family = 0; family < FAMILIES; family++) {
          members[i][family] = family * FAMILY + random.nextInt(FAMILY);
          weights.put(("g" + members[i][family]).intern(), 1.0);
        }
        groups.add(weights);
        double spread = 0.05 * (1 + members[i][0] % 3);
        scores[i] = Math.abs(random.nextGaussian()) * spread;
        thresholds[i] = spread * random.nextDouble(1.5, 1.8);
      }
    }

    int next() {
      position = (position + 1) % DRAWS;
      return position;
    }
  }

  /** One tenant's learner, behind the library's calibrator. */
  @State(Scope.Thread)
  public static class Learning {
    @Param({"auto", "gcaci", "ftrl", "mvp", "swap"})
    public String learner;

    private Calibrator calibrator;

    @Setup
    public void create() {
      calibrator =
          Calibrator.of(
              switch (learner) {
                case "auto" -> new Auto(LEVEL);
                case "gcaci" -> new Gcaci(LEVEL, 0.01);
                case "ftrl" -> new Ftrl(LEVEL, Regularizer.hyperbolicEntropy(0.1, 0.1));
                case "mvp" -> new Mvp(LEVEL, ScoreRange.UNIT, 40, 1);
                case "swap" -> new Swap(LEVEL, ScoreRange.UNIT, 40, 1);
                default -> throw new IllegalArgumentException("No learner is named " + learner);
              });
    }
  }

  /** One tenant's monitors: one for each group, and one for all rows. */
  @State(Scope.Thread)
  public static class Watching {
    private final GroupMonitor[] groups = new GroupMonitor[FAMILIES * FAMILY];
    private final GroupMonitor all = new GroupMonitor(LEVEL, Grid.parse("log"));

    @Setup
    public void create() {
      Arrays.setAll(groups, group -> new GroupMonitor(LEVEL, Grid.parse("log")));
    }
  }

  @Benchmark
  public double predictAndLearn(Requests requests, Learning learning) {
    int i = requests.next();
    Ticket ticket = learning.calibrator.predict(requests.groups.get(i));
    learning.calibrator.learn(ticket, requests.scores[i]);
    return ticket.threshold();
  }

  @Benchmark
  public void diagnose(Requests requests, Watching watching) {
    int i = requests.next();
    observe(watching.all, requests.thresholds[i], requests.scores[i]);
    for (int group : requests.members[i]) {
      observe(watching.groups[group], requests.thresholds[i], requests.scores[i]);
    }
  }

  private static void observe(GroupMonitor monitor, double threshold, double score) {
    monitor.request(false, Difficulty.USUAL);
    monitor.settle(Settlements.label(threshold, score, 1000, 2 * threshold, false), 1);
  }
}
