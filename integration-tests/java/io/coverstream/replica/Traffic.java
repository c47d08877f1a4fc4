package io.coverstream.replica;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Prediction;
import io.coverstream.testing.Await;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/** Requests and their labels through replicas in turn, from a thread of its own. */
final class Traffic implements AutoCloseable {
  /** How many requests later a label comes. */
  private static final int LAG = 200;

  final List<Prediction> answers = new CopyOnWriteArrayList<>();

  private final List<Replica> replicas;
  private final FutureTask<Void> task = new FutureTask<>(this::run, null);
  private volatile boolean stopped;

  Traffic(Replica... replicas) {
    this.replicas = List.of(replicas);
    new Thread(task, "traffic").start();
  }

  static Prediction ask(Replica replica, String tenant, int number) {
    return replica
        .request(tenant, Integer.toString(number))
        .groups("city=" + number % 3)
        .forecast(30)
        .answer();
  }

  static double truth(int number) {
    return 30 + (1 + number % 3) * new SplittableRandom(number).nextGaussian();
  }

  static boolean label(Replica replica, String tenant, int number) {
    return replica.label(tenant).id(Integer.toString(number)).value(truth(number)).send();
  }

  private void run() {
    int next = 0;
    for (; !stopped; next++) {
      answers.add(ask(replicas.get(next % replicas.size()), "shop", next));
      labelElsewhere(next - LAG);
      LockSupport.parkNanos(3_000_000);
    }
    IntStream.range(next - LAG, next).forEach(this::labelElsewhere);
  }

  private void labelElsewhere(int number) {
    if (number >= 0) {
      assertThat(label(replicas.get((number + 1) % replicas.size()), "shop", number)).isTrue();
    }
  }

  void awaitMore(int requests) {
    int goal = answers.size() + requests;
    Await.await(requests + " more requests").until(() -> answers.size() >= goal || task.isDone());
  }

  /** Sends the labels that are left, and throws if any call has failed. */
  @Override
  public void close() throws ExecutionException, InterruptedException {
    stopped = true;
    task.get();
  }
}
