package io.coverstream.backtest;

import io.coverstream.event.Output;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.apache.flink.api.connector.sink2.SinkWriter;

/**
 * Hands a topic's rows, in order, to a thread of their own. Adding them up and writing them would
 * otherwise take a third of the operator's thread, which sets a replay's pace.
 */
final class RowWriter implements SinkWriter<Output> {
  private static final int BATCH = 1024;

  private final Consumer<Output> rows;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(
          task -> {
            Thread daemon = new Thread(task, "coverstream-rows");
            daemon.setDaemon(true);
            return daemon;
          });
  private List<Output> batch = new ArrayList<>();
  private CompletableFuture<Void> handedOver = CompletableFuture.completedFuture(null);

  RowWriter(Consumer<Output> rows) {
    this.rows = rows;
  }

  @Override
  public void write(Output row, Context context) {
    batch.add(row);
    if (batch.size() == BATCH) {
      handOver();
    }
  }

  /** Throws what taking any earlier row threw. */
  @Override
  public void flush(boolean endOfInput) {
    handOver();
    handedOver.join();
  }

  private void handOver() {
    handedOver.join();
    List<Output> full = batch;
    batch = new ArrayList<>();
    handedOver = CompletableFuture.runAsync(() -> full.forEach(rows), thread);
  }

  /** No row is taken after this returns, so the results may be closed. */
  @Override
  public void close() {
    thread.shutdown();
    handedOver.exceptionally(alreadyThrown -> null).join();
  }
}
