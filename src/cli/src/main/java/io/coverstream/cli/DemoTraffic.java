package io.coverstream.cli;

import io.coverstream.config.Settings;
import io.coverstream.event.EventValidator;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Origin;
import io.coverstream.replica.core.ReplicaCore;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Made-up deliveries in real time, through a replica, so that the demo's live job has a tenant that
 * has learned something and its page has something to show.
 */
final class DemoTraffic implements AutoCloseable {
  /** It ends, so that a demo which is forgotten does not fill the disk. */
  static final int MINUTES = 30;

  private static final Logger LOG = LoggerFactory.getLogger(DemoTraffic.class);
  private static final long TICK_MILLIS = 20;
  private static final long TICKS = MINUTES * 60_000 / TICK_MILLIS;
  private static final int LABEL_DELAY_TICKS = 25;
  private static final int ENOUGH_LABELS = 50;

  private final ReplicaCore replica;
  private final EventValidator validator;
  private final Random random = new Random(2025);
  private final Queue<Label> labels = new ArrayDeque<>();
  private final CountDownLatch trained = new CountDownLatch(1);
  private final Thread thread = new Thread(this::run, "coverstream-demo-traffic");

  private DemoTraffic(ReplicaCore replica, Settings settings) {
    this.replica = replica;
    validator = new EventValidator(settings.limits());
  }

  static DemoTraffic start(ReplicaCore replica, Settings settings) {
    DemoTraffic traffic = new DemoTraffic(replica, settings);
    traffic.thread.setDaemon(true);
    traffic.thread.start();
    return traffic;
  }

  /** Waits until the replica's answers rest on a fair number of labels, or the time is up. */
  void awaitTraining(Duration timeout) throws InterruptedException {
    boolean unused = trained.await(timeout.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void run() {
    try {
      for (long tick = 0; tick < TICKS + LABEL_DELAY_TICKS; tick++) {
        if (tick < TICKS) {
          request(tick);
        }
        if (tick >= LABEL_DELAY_TICKS) {
          var unused = replica.label(labels.remove().at(System.currentTimeMillis()));
        }
        Thread.sleep(TICK_MILLIS);
      }
    } catch (RejectedException e) {
      LOG.warn("The made-up deliveries do not fit these settings. {}", e.getMessage());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      trained.countDown();
    }
  }

  private void request(long tick) throws RejectedException {
    DemoStream.Delivery delivery = DemoStream.delivery(random, random.nextInt(3) == 0, false);
    Origin origin = new Origin("demo", Origin.FILE, tick, null);
    Request request = delivery.request("live-" + tick, System.currentTimeMillis(), origin);
    Input admitted = validator.admit(request);
    if (admitted instanceof Rejection rejection) {
      throw new RejectedException(rejection.reason(), rejection.message());
    }
    if (replica.answer((Request) admitted).labels() >= ENOUGH_LABELS) {
      trained.countDown();
    }
    labels.add(delivery.label(request, request.time()));
  }

  @Override
  public void close() throws InterruptedException {
    thread.interrupt();
    thread.join();
  }
}
