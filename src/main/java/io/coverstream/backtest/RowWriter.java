package io.coverstream.backtest;

import io.coverstream.event.Output;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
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
  private Future<?> handedOver = CompletableFuture.completedFuture(null);

  RowWriter(Consumer<Output> rows) {
    this.rows = rows;
  }

  @Override
  public void write(Output row, Context context) throws IOException, InterruptedException {
    batch.add(row);
    if (batch.size() == BATCH) {
      handOver();
    }
  }

  @Override
  public void flush(boolean endOfInput) throws IOException, InterruptedException {
    handOver();
    awaitHandedOver();
  }

  private void handOver() throws IOException, InterruptedException {
    awaitHandedOver();
    List<Output> full = batch;
    batch = new ArrayList<>();
    handedOver = thread.submit(() -> full.forEach(rows));
  }

  private void awaitHandedOver() throws IOException, InterruptedException {
    try {
      handedOver.get();
    } catch (ExecutionException e) {
      throw new IOException("A row of the results could not be taken", e.getCause());
    }
  }

  /** Rows are still being taken only if the job was stopped, and the results are closed next. */
  @Override
  public void close() throws InterruptedException {
    thread.shutdownNow();
    thread.awaitTermination(1, TimeUnit.MINUTES);
  }
}
