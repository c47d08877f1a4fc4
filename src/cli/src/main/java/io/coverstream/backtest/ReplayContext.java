package io.coverstream.backtest;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.Output;
import java.io.Serializable;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;

/**
 * The objects that a replay shares with its Flink job. Flink serializes sources and sinks even
 * inside one process, so they hold a {@link Handle} and look the context up.
 */
final class ReplayContext implements AutoCloseable {
  private static final Map<UUID, ReplayContext> OPEN = new ConcurrentHashMap<>();

  final Handle handle = new Handle(UUID.randomUUID());
  final Replay replay;

  /** Completes when the source has emitted every event. */
  final CompletableFuture<Void> emitted = new CompletableFuture<>();

  /** The source ends only when this completes, because its end expires every waiting request. */
  final CompletableFuture<Void> mayEnd = new CompletableFuture<>();

  ReplayContext(Replay replay) {
    this.replay = replay;
    OPEN.put(handle.id(), this);
  }

  @Override
  public void close() {
    OPEN.remove(handle.id());
  }

  record Handle(UUID id) implements Serializable {
    ReplayContext context() {
      return requireNonNull(OPEN.get(id), "a backtest runs only in the process that started it");
    }
  }

  /**
   * Passes the job's output to the replay. It has no state, so it leaves nothing in a savepoint.
   */
  record RowSink<T extends Output>(Handle handle) implements Sink<T> {
    @Override
    public SinkWriter<T> createWriter(WriterInitContext context) {
      return new RowWriter<>(handle.context().replay.rows());
    }
  }
}
