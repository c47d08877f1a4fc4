package io.coverstream.benchmark.scenario;

import static java.util.Objects.requireNonNull;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.Sample;
import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.result.BenchmarkPlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** A job reads a preloaded backlog as fast as it can, through a warm-up and then the rounds. */
final class Throughput {
  /** The events a second for which input is loaded to prime a JVM. */
  private static final long FIRST_GUESS = 150_000;

  private static final double MARGIN = 1.3;

  /** How many warm-ups it takes to prime a new JVM, and for a further path. */
  private static final int FIRST_PRIMING = 8;

  private static final int LATER_PRIMING = 2;
  private static final int STATELESS_WARM_UP_SECONDS = 2;

  /** Medians over the rounds. */
  record Figures(
      double eventsPerSecond,
      double jobCpuNanosPerEvent,
      double brokerCpuNanosPerEvent,
      String load,
      List<Round> rounds) {}

  /**
   * One round.
   *
   * @param busyCores the job's and the broker's CPU time over the wall time
   * @param jitShare the time for which the JIT compiler was at work, over the wall time
   * @param end the job at the round's end
   */
  record Round(
      double seconds,
      double eventsPerSecond,
      double jobCpuNanosPerEvent,
      double brokerCpuNanosPerEvent,
      double busyCores,
      double gcShare,
      double jitShare,
      long checkpoints,
      Sample end) {

    static Round between(Sample start, Sample end, long brokerCpuNanos) {
      double seconds = end.secondsSince(start);
      double events = (double) (end.events() - start.events());
      long jobCpuNanos = end.cpuNanos() - start.cpuNanos();
      return new Round(
          seconds,
          events / seconds,
          jobCpuNanos / events,
          brokerCpuNanos / events,
          (jobCpuNanos + brokerCpuNanos) / 1e9 / seconds,
          (end.gcMillis() - start.gcMillis()) / 1e3 / seconds,
          (end.jitMillis() - start.jitMillis()) / 1e3 / seconds,
          end.checkpoints() - start.checkpoints(),
          end);
    }
  }

  private Throughput() {}

  /**
   * Runs the job unmeasured, if its JVM has not yet taken this path through the code, so that the
   * JIT compiler does most of its work. Returns the events a second that it reached then.
   */
  static double prime(ScenarioContext context, Job job, Load load) throws Exception {
    Map<String, Double> rates = context.workers().obtain(job, context.heap(job)).primedRates;
    String path = job.kind() + " " + job.settings().get("answer.sides") + " " + load.form();
    if (!rates.containsKey(path)) {
      int step = context.plan().warmUpSeconds();
      double left = step * (rates.isEmpty() ? FIRST_PRIMING : LATER_PRIMING);
      Preload preload = new Preload(context, load);
      long loaded = preload.extendTo(FIRST_GUESS * (long) Math.min(left, 4 * step));
      // A job that reads it all in less time starts again.
      do {
        try (RunningJob running =
            context.start(job.reading(load, preload.prefix()), preload.prefix())) {
          Sample last = running.await(sample -> sample.events() > 0);
          while (left > 1 && last.events() < loaded) {
            Sample end = after(running, last, Math.min(left, step), loaded);
            rates.merge(path, end.eventsPerSecondSince(last), Math::max);
            left -= end.secondsSince(last);
            last = end;
          }
        }
      } while (left > step || !rates.containsKey(path));
      System.out.printf(Locale.ROOT, "  primed a JVM, to %,.0f a second%n", rates.get(path));
    }
    return requireNonNull(rates.get(path));
  }

  /** The warm-up begins after the load's lead, and after {@code earlier} more events. */
  static Figures measure(ScenarioContext context, Job job, Load load, long earlier)
      throws Exception {
    BenchmarkPlan plan = context.plan();
    // The limit reads gigabytes in a round. It has no state to build up, so each of its rounds
    // reads the topics from their start, and they need only last for one.
    int roundsInARun = job.hasState() ? plan.rounds() : 1;
    int warmUp = job.hasState() ? plan.warmUpSeconds() : STATELESS_WARM_UP_SECONDS;
    int seconds = warmUp + roundsInARun * plan.roundSeconds();
    Preload preload = new Preload(context, load);
    double rate = MARGIN * prime(context, job, load);
    List<Round> rounds = new ArrayList<>();
    while (rounds.size() < plan.rounds()) {
      long loaded = preload.extendTo(earlier + (long) (rate * (seconds + 1)));
      try (RunningJob running =
          context.start(job.reading(load, preload.prefix()), preload.prefix())) {
        // The warm-up counts from when labels flow, so that the rounds see the full lead.
        Sample first = running.await(sample -> sample.events() > load.waiting() + earlier);
        Sample last = after(running, first, warmUp, loaded);
        running.profile();
        last = plan.jfr() ? running.sample() : last;
        List<Round> run = rounds(context, running, last, roundsInARun, loaded);
        last = run.isEmpty() ? last : run.get(run.size() - 1).end();
        if (last.events() < loaded) {
          check(job, load, last);
          rounds.addAll(run);
        } else {
          System.out.println("  the job read all that was loaded, so this run does not count");
          rate = MARGIN * (loaded - earlier) / Math.max(1, last.secondsSince(first));
        }
      }
    }
    return new Figures(
        median(rounds, Round::eventsPerSecond),
        median(rounds, Round::jobCpuNanosPerEvent),
        median(rounds, Round::brokerCpuNanosPerEvent),
        load.name(),
        rounds);
  }

  /** Measures rounds from the given sample on, and stops early if the input ends. */
  private static List<Round> rounds(
      ScenarioContext context, RunningJob running, Sample start, int count, long loaded)
      throws Exception {
    List<Round> rounds = new ArrayList<>();
    Sample last = start;
    while (rounds.size() < count && last.events() < loaded) {
      long brokerCpu = context.topics().brokerCpuNanos();
      Sample end = after(running, last, context.plan().roundSeconds(), loaded);
      Round round = Round.between(last, end, context.topics().brokerCpuNanos() - brokerCpu);
      print(round);
      rounds.add(round);
      last = end;
    }
    return rounds;
  }

  private static Sample after(RunningJob job, Sample start, double seconds, long loaded)
      throws Exception {
    return job.await(now -> now.secondsSince(start) >= seconds || now.events() >= loaded);
  }

  /** Refuses figures of a job that did other work than the load was meant to give it. */
  private static void check(Job job, Load load, Sample end) {
    long slack = 3L * Preload.LARGEST_BATCH;
    long lead = 2 * end.outputs() - end.events();
    boolean inStep =
        job.kind() == Job.Kind.COVERSTREAM
            ? Math.abs(end.waiting() - load.waiting()) <= slack && end.early() <= slack
            : Math.abs(lead - load.waiting()) <= slack;
    if (!inStep || end.rejects() > 0) {
      throw new IllegalStateException(
          "About " + load.waiting() + " requests should wait and none be rejected, but: " + end);
    }
  }

  private static void print(Round round) {
    System.out.printf(
        Locale.ROOT,
        "  %,9.0f events/s; CPU ns/event: job %,.0f, broker %,.0f; %.2f cores; GC %.0f%%; JIT %.0f%%;"
            + " %d checkpoints, the last %,d MB in %,d ms; waiting %,d, early %,d, rejects %,d%n",
        round.eventsPerSecond(),
        round.jobCpuNanosPerEvent(),
        round.brokerCpuNanosPerEvent(),
        round.busyCores(),
        100 * round.gcShare(),
        100 * round.jitShare(),
        round.checkpoints(),
        round.end().checkpointBytes() / 1_000_000,
        round.end().checkpointMillis(),
        round.end().waiting(),
        round.end().early(),
        round.end().rejects());
  }

  static <T> double median(List<T> rounds, ToDoubleFunction<T> figure) {
    double[] sorted = rounds.stream().mapToDouble(figure).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }
}
