package io.coverstream.backtest;

import io.coverstream.backtest.input.Handover;
import io.coverstream.backtest.input.ResumePoint;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.engine.Engine;
import io.coverstream.event.Event;
import io.coverstream.event.Output;
import io.coverstream.job.launch.LocalCluster;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.Optional;
import java.util.stream.LongStream;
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

  void run(Replay replay) throws Exception {
    Settings settings = replay.settings();
    if (alwaysOnFlink
        || settings.get(Options.STATE_BACKEND).equals(Optional.of(Options.Backend.ROCKSDB))
        || settings.get(Options.PARALLELISM).orElse(1) > 1) {
      try (FlinkReplay flink = new FlinkReplay(cluster(), replay)) {
        flink.run();
      }
      checkOpen();
    } else {
      runOnEngine(replay);
    }
  }

  private synchronized void runOnEngine(Replay replay) {
    // Adding the rows up and writing them would otherwise take a third of the engine's thread.
    try (Handover<Output> handover = new Handover<>("coverstream-rows", replay.rows())) {
      Engine.replay(replay.settings(), replay.policies(), watched(replay), handover);
      handover.flush();
    }
  }

  /** As {@link FlinkReplay#runAndSave}. */
  Path runAndSave(Replay replay, ResumePoint resume, Path folder) throws Exception {
    try (FlinkReplay flink = new FlinkReplay(cluster(), replay)) {
      Path savepoint = flink.runAndSave(resume, folder);
      checkOpen();
      return savepoint;
    }
  }

  private Iterator<Event> watched(Replay replay) {
    Iterator<Event> events = replay.events().iterator();
    long size = replay.events().size();
    return LongStream.rangeClosed(1, size)
        .mapToObj(
            count -> {
              if (count % EVENTS_PER_REPORT == 0) {
                checkOpen();
                replay.progress().accept((double) count / size);
              }
              return events.next();
            })
        .iterator();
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
