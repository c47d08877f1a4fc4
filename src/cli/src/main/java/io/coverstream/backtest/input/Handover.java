package io.coverstream.backtest.input;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Hands items, in order, to a consumer on a thread of its own, so that two steps of a backtest run
 * side by side. What the consumer throws comes out of a later call.
 */
public final class Handover<T> implements Consumer<T>, AutoCloseable {
  private static final int BATCH = 1024;

  private final Consumer<T> consumer;
  private final ExecutorService thread;
  private List<T> batch = new ArrayList<>();
  private Future<?> handedOver = CompletableFuture.completedFuture(null);

  public Handover(String threadName, Consumer<T> consumer) {
    this.consumer = consumer;
    thread =
        Executors.newSingleThreadExecutor(
            task -> {
              Thread daemon = new Thread(task, threadName);
              daemon.setDaemon(true);
              return daemon;
            });
  }

  @Override
  public void accept(T item) {
    batch.add(item);
    if (batch.size() == BATCH) {
      handOver();
    }
  }

  /** Returns when the consumer has taken every item. */
  public void flush() {
    handOver();
    awaitHandedOver();
  }

  private void handOver() {
    awaitHandedOver();
    List<T> full = batch;
    batch = new ArrayList<>(BATCH);
    handedOver = thread.submit(() -> full.forEach(consumer));
  }

  private void awaitHandedOver() {
    try {
      handedOver.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("The backtest was interrupted");
    }
  }

  /** Drops what was not flushed, and waits for the consumer, whose files may be closed next. */
  @Override
  public void close() {
    thread.shutdownNow();
    try {
      thread.awaitTermination(1, TimeUnit.MINUTES);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
