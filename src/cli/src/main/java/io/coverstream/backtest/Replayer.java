package io.coverstream.backtest;

import io.coverstream.backtest.input.Handover;
import io.coverstream.backtest.input.ResumePoint;
import io.coverstream.backtest.input.SortedEvents;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.engine.Engine;
import io.coverstream.event.Event;
import io.coverstream.event.Output;
import io.coverstream.flink.operator.JobHooks;
import io.coverstream.job.launch.LocalCluster;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs a backtest's events, as often as it is asked, on the host that suits them. That is the
 * {@link Engine}, unless the run needs Flink. Both give the same rows.
 */
final class Replayer implements AutoCloseable {
  private static final int EVENTS_PER_REPORT = 4096;

  private final Settings given;
  private final boolean alwaysOnFlink;
  private @Nullable LocalCluster cluster;
  private volatile boolean closed;

  /** {@code alwaysOnFlink} starts the cluster now, while the input is read. */
  Replayer(Settings given, boolean alwaysOnFlink) {
    this.given = given;
    this.alwaysOnFlink = alwaysOnFlink;
    if (alwaysOnFlink) {
      cluster().startEarly();
    }
  }

  /** {@code rows} gets each tenant's rows of one kind in order, possibly from several threads. */
  void run(
      SortedEvents events,
      Settings settings,
      JobHooks.PolicyChange change,
      Consumer<Output> rows,
      DoubleConsumer progress)
      throws Exception {
    if (alwaysOnFlink
        || settings.get(Options.STATE_BACKEND).equals(Optional.of(Options.Backend.ROCKSDB))
        || settings.get(Options.PARALLELISM).orElse(1) > 1) {
      try (FlinkReplay replay = new FlinkReplay(cluster(), events, settings, rows, progress)) {
        replay.run(change);
      }
      checkOpen();
    } else {
      runOnEngine(events, settings, change, rows, progress);
    }
  }

  private synchronized void runOnEngine(
      SortedEvents events,
      Settings settings,
      JobHooks.PolicyChange change,
      Consumer<Output> rows,
      DoubleConsumer progress) {
    // Adding the rows up and writing them would otherwise take a third of the engine's thread.
    try (Handover<Output> handover = new Handover<>("coverstream-rows", rows)) {
      Engine.replay(settings, change, watched(events, progress), handover);
      handover.flush();
    }
  }

  /** As {@link FlinkReplay#runAndSave}. */
  Path runAndSave(
      SortedEvents events,
      Settings settings,
      ResumePoint resume,
      Path folder,
      Consumer<Output> rows,
      DoubleConsumer progress)
      throws Exception {
    try (FlinkReplay replay = new FlinkReplay(cluster(), events, settings, rows, progress)) {
      Path savepoint = replay.runAndSave(resume, folder);
      checkOpen();
      return savepoint;
    }
  }

  private Iterator<Event> watched(SortedEvents events, DoubleConsumer progress) {
    Iterator<Event> each = events.iterator();
    return new Iterator<>() {
      private long count;

      @Override
      public boolean hasNext() {
        return each.hasNext();
      }

      @Override
      public Event next() {
        if (++count % EVENTS_PER_REPORT == 0) {
          checkOpen();
          progress.accept((double) count / events.size());
        }
        return each.next();
      }
    };
  }

  private synchronized LocalCluster cluster() {
    checkOpen();
    if (cluster == null) {
      cluster = new LocalCluster(given);
    }
    return cluster;
  }

  private void checkOpen() {
    if (closed) {
      throw Backtest.stopped();
    }
  }

  /** Stops a run that is under way, and waits for that. It may be called more than once. */
  @Override
  public void close() throws Exception {
    closed = true;
    synchronized (this) {
      if (cluster != null) {
        cluster.close();
      }
    }
  }
}
