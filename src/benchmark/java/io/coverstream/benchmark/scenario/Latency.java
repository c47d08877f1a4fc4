package io.coverstream.benchmark.scenario;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.LimitJob;
import io.coverstream.benchmark.job.Sample;
import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.load.Sender;
import io.coverstream.benchmark.load.Topics;
import io.coverstream.benchmark.result.BenchmarkPlan;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;

/**
 * The time from a request's planned send to the reading of its prediction, at a fixed rate. The
 * sender never waits for the job, and its own delays count against the job.
 */
final class Latency {
  /** The load continues this long after the last round, so that the round ends under load. */
  private static final int TAIL_SECONDS = 1;

  private static final Duration LONGEST_SILENCE = Duration.ofMinutes(1);

  /** Medians over the rounds. The offered rate counts requests and labels. */
  record Figures(
      long offeredEventsPerSecond,
      long diagnosticsRows,
      double p50Millis,
      double p99Millis,
      List<Percentiles> rounds,
      Sample end) {}

  private Latency() {}

  static Figures measure(ScenarioContext context, Job job) throws Exception {
    double fastest = context.results().figure("auto-heap", "events_per_second");
    if (Double.isNaN(fastest)) {
      throw new IllegalStateException("The rate is half of auto-heap's; run that scenario first");
    }
    BenchmarkPlan plan = context.plan();
    // Half the events are requests.
    int rate = (int) (fastest / 2 / 2);
    Throughput.prime(context, job, Load.standard());
    // Small batches take other paths than a backlog does, in the job, the broker and this process.
    // Until three JIT compilers are done with those, they take the cores that the job needs.
    Figures unused = trial(context, job, rate, 0, 1);
    Figures figures = trial(context, job, rate, plan.warmUpSeconds(), plan.rounds());
    figures.rounds().forEach(round -> System.out.println("  " + round));
    if (!job.hasState()) {
      // No later scenario runs the limit job, and the larger loads that follow need its memory.
      context.workers().finish(job);
    }
    return figures;
  }

  private static Figures trial(
      ScenarioContext context, Job job, int rate, int warmUpSeconds, int roundCount)
      throws Exception {
    // A round has two checkpoints, and one close of every window.
    int roundSeconds = 2 * context.plan().roundSeconds();
    int seconds = warmUpSeconds + roundCount * roundSeconds;
    String inputs = context.freshName();
    // The events' time runs with the wall clock, so every tenant's window closes once in each
    // round.
    Load load = new Load(1000, 50, Load.standard().waiting(), rate, Form.AVRO);
    Job live =
        job.with("delivery.predictions", "at-least-once")
            .with("diagnostics.window", roundSeconds + "s");
    try (RunningJob running = context.start(live, inputs);
        Sender sender = Sender.live(context.topics(), inputs, load)) {
      running.awaitStart();
      running.profile();
      Sender.Schedule schedule = new Sender.Schedule(System.nanoTime(), rate);
      FutureTask<float[]> reading =
          new FutureTask<>(
              () -> read(context.topics(), running.predictions(), schedule, rate * seconds));
      Thread reader = new Thread(reading, "latency-reader");
      reader.setDaemon(true);
      reader.start();
      sender.follow(schedule, 0, (long) rate * (seconds + TAIL_SECONDS), index -> true);
      float[] millis = reading.get();
      List<Percentiles> rounds = new ArrayList<>();
      for (int i = 0; i < roundCount; i++) {
        int from = rate * (warmUpSeconds + i * roundSeconds);
        rounds.add(Percentiles.of(Arrays.copyOfRange(millis, from, from + rate * roundSeconds)));
      }
      return new Figures(
          2L * rate,
          running.diagnosticsWritten(),
          Throughput.median(rounds, Percentiles::p50Millis),
          Throughput.median(rounds, Percentiles::p99Millis),
          rounds,
          running.sample());
    }
  }

  /** The latency of each of the first requests. One that is never answered fails the scenario. */
  private static float[] read(Topics topics, String topic, Sender.Schedule schedule, int count) {
    float[] millis = new float[count];
    int missing = count;
    try (var consumer = topics.consumer(topic)) {
      while (missing > 0) {
        ConsumerRecords<byte[], byte[]> records = consumer.poll(LONGEST_SILENCE);
        long now = System.nanoTime();
        if (records.isEmpty()) {
          throw new IllegalStateException(missing + " of " + count + " requests got no answer");
        }
        for (ConsumerRecord<byte[], byte[]> record : records) {
          int index = index(record.value());
          if (index < count && millis[index] == 0) {
            millis[index] = (now - schedule.plannedNanos(index)) / 1e6f;
            missing--;
          }
        }
      }
    }
    return millis;
  }

  /**
   * The index in the id of a prediction, or of a request that was passed through, at the same cost
   * for both. The id's length byte, its length doubled, occurs in none of the fields before it.
   */
  private static int index(byte[] value) {
    int length = LimitJob.HEADER_BYTES;
    while (value[length] != 2 * Load.ID_LENGTH) {
      length++;
    }
    int digits = length + 1 + Load.ID_LENGTH - Load.INDEX_DIGITS;
    return Integer.parseInt(new String(value, digits, Load.INDEX_DIGITS, UTF_8), 16);
  }
}
