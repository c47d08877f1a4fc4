package io.coverstream.backtest;

import io.coverstream.backtest.input.ResumePoint;
import io.coverstream.config.Settings;
import io.coverstream.event.Input;
import io.coverstream.event.Output;
import io.coverstream.flink.Coverstream;
import io.coverstream.flink.ValueType;
import io.coverstream.flink.operator.InputBounds;
import io.coverstream.flink.operator.JobHooks;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.source.InputSource;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.execution.ExecutionState;
import org.apache.flink.runtime.executiongraph.AccessExecutionGraph;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Runs sorted events once through the live job's operators, on a local Flink cluster. */
final class FlinkReplay implements AutoCloseable {
  private final LocalCluster cluster;
  private final Replay replay;
  private final ReplayContext context;

  FlinkReplay(LocalCluster cluster, Replay replay) {
    this.cluster = cluster;
    this.replay = replay;
    context = new ReplayContext(replay);
  }

  void run() throws Exception {
    context.mayEnd.complete(null);
    cluster.await(submit(ResumePoint.END));
  }

  /**
   * Runs to the end, and takes a savepoint after the last event but before the end of the input,
   * which would expire the waiting requests.
   *
   * @return the savepoint's folder
   */
  Path runAndSave(ResumePoint resumePoint, Path folder) throws Exception {
    JobID job = submit(resumePoint);
    CompletableFuture.anyOf(context.emitted, cluster.flink().requestJobResult(job)).get();
    if (!context.emitted.isDone()) {
      cluster.await(job);
    }
    // A savepoint needs every task to be RUNNING, and the source may finish before they are.
    while (cluster.flink().getExecutionGraph(job).thenApply(FlinkReplay::isStarting).get()) {
      Thread.sleep(20);
    }
    String savepoint;
    try {
      savepoint =
          cluster
              .flink()
              .triggerSavepoint(
                  job, folder.toUri().toString(), false, SavepointFormatType.CANONICAL)
              .get();
    } finally {
      context.mayEnd.complete(null);
      // If the job has failed, that is the cause to show.
      cluster.await(job);
    }
    return Path.of(new org.apache.flink.core.fs.Path(savepoint).getPath());
  }

  private static boolean isStarting(AccessExecutionGraph job) {
    for (var task : job.getAllExecutionVertices()) {
      if (task.getExecutionState() != ExecutionState.RUNNING) {
        return !job.getState().isTerminalState();
      }
    }
    return false;
  }

  private JobID submit(ResumePoint resumePoint) throws Exception {
    // A restart would emit rows twice.
    Settings settings =
        replay.settings().with(Map.of(Settings.FLINK + "restart-strategy.type", "none"));
    StreamExecutionEnvironment env = cluster.environment(settings);
    env.getCheckpointConfig().disableCheckpointing();
    DataStream<Input> input =
        env.fromSource(
                new SortedSource(context.handle, resumePoint),
                WatermarkStrategy.noWatermarks(),
                "Input",
                ValueType.INPUT)
            .uid(InputSource.UID)
            .setParallelism(1);
    InputBounds bounds =
        new InputBounds(
            replay.events().hasKeys() ? Long.MIN_VALUE : resumePoint.openFrom(),
            replay.events().last());
    Coverstream.Streams streams =
        Coverstream.builder()
            .apply(
                input,
                settings,
                JobHooks.backtest(bounds, resumePoint.pipeline(), replay.policies()));
    sink(streams.predictions(), "predictions");
    sink(streams.diagnostics(), "diagnostics");
    sink(streams.rejections(), "rejects");
    sink(streams.outcomes(), "outcomes");
    return cluster.submit(env);
  }

  private <T extends Output> void sink(DataStream<T> rows, String name) {
    rows.sinkTo(new ReplayContext.RowSink<>(context.handle)).name(name).uid("backtest-" + name);
  }

  @Override
  public void close() {
    context.close();
  }
}
