package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.Sample;
import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.load.Sender;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;

/**
 * A default job at the rate that {@code docs/deploy.md} advises, until its state is level. A day of
 * its waits is 80 seconds here, and every tenth label never comes. At the end it gets a minute's
 * load at once, as after an outage.
 *
 * <p>The ids of such short days would fit in the default cache, and those of real days do not. So
 * the cache is a tenth of that, and the tenants a tenth of the standard load's.
 */
final class Soak {
  private static final int EVENTS_PER_SECOND = 10_000;
  private static final int UNLABELLED_ONE_IN = 10;
  private static final int REQUESTS_PER_SECOND =
      EVENTS_PER_SECOND * UNLABELLED_ONE_IN / (2 * UNLABELLED_ONE_IN - 1);

  private static final long DAY_MILLIS = 80_000;
  private static final int DAYS = 9;

  /** A request that gets no label is gone a day after it has waited for so many. */
  private static final int DAYS_TO_WAIT = 3;

  private static final int SAMPLES = 72;
  private static final double LEVEL = 1.1;

  /**
   * What the last third of the run shows. Sizes are its largest.
   *
   * @param holds whether windows closed, requests expired, none was rejected, the job kept up, and
   *     the state grew by a tenth at most
   * @param stateGrowth the mean in the last third over the mean in the third before
   * @param stateBytesPerDailyRequest the state, over the requests of one of these days
   */
  record Figures(
      boolean holds,
      double stateGrowth,
      double stateBytesPerDailyRequest,
      double localDiskToState,
      double checkpointFolderToState,
      double cores,
      double mostSecondsBehind,
      double longestCheckpointMillis,
      double catchUpEventsPerSecond,
      List<Moment> moments) {}

  record Moment(Sample job, long localBytes, long checkpointFolderBytes, double secondsBehind) {}

  private Soak() {}

  static Figures measure(ScenarioContext context) throws Exception {
    long day = context.plan().scaled(DAY_MILLIS);
    long dailyRequests = day * REQUESTS_PER_SECOND / 1000;
    long step = DAYS * dailyRequests / SAMPLES;
    Job defaults =
        Job.DEFAULTS
            .onRocksDb()
            .with("labels.max-wait", DAYS_TO_WAIT * day + "ms")
            .with("labels.remember", day + "ms")
            .with("labels.revisable", day + "ms")
            .with("diagnostics.window", day + "ms")
            .with("state.cache", "64mb");
    Load load = new Load(100, 50, REQUESTS_PER_SECOND, REQUESTS_PER_SECOND, Form.AVRO);
    String inputs = context.freshName();
    List<Moment> moments = new ArrayList<>();
    try (RunningJob job = context.start(defaults, inputs);
        Sender sender = Sender.live(context.topics(), inputs, load)) {
      job.awaitStart();
      job.profile();
      Sender.Schedule schedule = new Sender.Schedule(System.nanoTime(), REQUESTS_PER_SECOND);
      for (int i = 1; i <= SAMPLES; i++) {
        sender.follow(schedule, (i - 1) * step, i * step, Soak::isLabelled);
        Sample now = job.sample();
        double behind = (double) (i * step - now.outputs()) / REQUESTS_PER_SECOND;
        moments.add(new Moment(now, job.localBytes(), job.checkpointFolderBytes(), behind));
        System.out.printf(
            Locale.ROOT,
            "  waiting %,d, expired %,d, state %,d bytes, %.1f s behind%n",
            now.waiting(),
            now.expired(),
            now.checkpointBytes(),
            behind);
      }
      return figures(
          moments,
          dailyRequests,
          job.diagnosticsWritten() > 0,
          catchUp(job, sender, SAMPLES * step));
    }
  }

  /** The events a second with which the job reads the backlog that starts at this request. */
  private static double catchUp(RunningJob job, Sender sender, long first) throws Exception {
    long end = first + 60L * REQUESTS_PER_SECOND;
    Sample before = job.sample();
    sender.follow(
        new Sender.Schedule(System.nanoTime(), Long.MAX_VALUE), first, end, Soak::isLabelled);
    return job.await(now -> now.outputs() >= end).eventsPerSecondSince(before);
  }

  private static boolean isLabelled(long request) {
    return request % UNLABELLED_ONE_IN != 0;
  }

  private static Figures figures(
      List<Moment> moments, long dailyRequests, boolean closedWindows, double catchUp) {
    List<Moment> last = moments.subList(2 * SAMPLES / 3, SAMPLES);
    Sample start = last.get(0).job;
    Sample end = moments.get(SAMPLES - 1).job;
    ToDoubleFunction<Moment> stateBytes = each -> each.job.checkpointBytes();
    double state = of(last, stateBytes).getMax();
    double growth =
        of(last, stateBytes).getAverage()
            / of(moments.subList(SAMPLES / 3, 2 * SAMPLES / 3), stateBytes).getAverage();
    boolean keptUp =
        moments.get(SAMPLES - 1).secondsBehind < 5 && end.checkpoints() > start.checkpoints();
    return new Figures(
        growth <= LEVEL && keptUp && closedWindows && end.expired() > 0 && end.rejects() == 0,
        growth,
        state / dailyRequests,
        of(last, Moment::localBytes).getMax() / state,
        of(last, Moment::checkpointFolderBytes).getMax() / state,
        (end.cpuNanos() - start.cpuNanos()) / 1e9 / end.secondsSince(start),
        of(last, Moment::secondsBehind).getMax(),
        of(last, each -> each.job.checkpointMillis()).getMax(),
        catchUp,
        moments);
  }

  private static DoubleSummaryStatistics of(List<Moment> moments, ToDoubleFunction<Moment> figure) {
    return moments.stream().mapToDouble(figure).summaryStatistics();
  }
}
