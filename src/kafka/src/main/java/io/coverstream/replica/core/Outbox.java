package io.coverstream.replica.core;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.config.Options;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaFailures;
import io.coverstream.wire.Topic;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends the {@link EventBuffer}'s events to the job from a thread of its own, and tries for as long
 * as it takes.
 */
final class Outbox {
  private static final Logger LOG = LoggerFactory.getLogger(Outbox.class);

  /** Waking the thread would cost a request a system call, so it looks this often. */
  private static final long IDLE_NANOS = Duration.ofMillis(2).toNanos();

  private static final long RETRY_MILLIS = 500;
  private static final Map<String, String> PRODUCER =
      Map.of(
          ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG,
          Integer.toString(Integer.MAX_VALUE),
          ProducerConfig.MAX_BLOCK_MS_CONFIG,
          "1000",
          ProducerConfig.LINGER_MS_CONFIG,
          "0",
          ProducerConfig.BUFFER_MEMORY_CONFIG,
          Integer.toString(8 << 20));

  private final KafkaAccess kafka;
  private final EventRecords records;
  private final EventBuffer buffer;
  private final Thread thread = new Thread(this::run, "coverstream-outbox");
  private @Nullable Producer<byte[], byte[]> producer;
  private long nextAttempt;
  private long notRecordedLogged;
  private volatile @Nullable String fault;
  private volatile boolean stopped;

  Outbox(KafkaAccess access, EventRecords records) {
    // With fewer acknowledgements, a label that was confirmed could still be lost.
    kafka = new KafkaAccess(access.settings().with(Map.of("kafka.producer.acks", "all")));
    this.records = records;
    String destination =
        String.join(
            " ", kafka.bootstrap(), kafka.name(Topic.GROUPS), kafka.name(Topic.REPLICA_EVENTS));
    buffer =
        new EventBuffer(
            kafka.settings().get(Options.REPLICA_BUFFER),
            kafka.settings().replicaFolder(),
            UUID.nameUUIDFromBytes(destination.getBytes(UTF_8)).toString());
    thread.setDaemon(true);
  }

  void start() {
    thread.start();
  }

  /** Returns false if the buffer is full or closed. */
  boolean offerRequest(byte[] request) {
    return buffer.offerRequest(request);
  }

  /** See {@link Backend#label}. */
  CompletableFuture<Boolean> offerLabel(byte[] label) {
    CompletableFuture<Boolean> confirmed = buffer.offerLabel(label);
    LockSupport.unpark(thread);
    return confirmed;
  }

  EventBuffer.Counts counts() {
    return buffer.counts();
  }

  @Nullable String fault() {
    return fault != null || !buffer.isStuck()
        ? fault
        : "Kafka at "
            + kafka.bootstrap()
            + " has taken no event of late; "
            + counts().buffered()
            + " wait in the buffer.";
  }

  private void run() {
    Throwable failure = null;
    while (!stopped) {
      try {
        // Handling a failure needs memory too, so it is tried again until it works.
        if (failure != null) {
          fail(failure);
        }
        buffer.update();
        failure = buffer.settle();
        if (failure == null && !sendNext()) {
          warnOfFullBuffer();
          LockSupport.parkNanos(IDLE_NANOS);
        }
      } catch (RuntimeException | OutOfMemoryError e) {
        failure = e;
        LockSupport.parkNanos(IDLE_NANOS);
      }
    }
    dropProducer();
  }

  /** Returns whether it handed an event to the producer. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback has the result.
  private boolean sendNext() {
    if (producer == null && System.currentTimeMillis() >= nextAttempt) {
      producer = kafka.clients().producer(PRODUCER);
    }
    EventBuffer.Pending next = buffer.next();
    if (producer == null || next == null) {
      return false;
    }
    producer.send(
        records.of(next.event()),
        (metadata, failure) -> {
          if (failure == null) {
            fault = null;
          }
          next.finish(failure);
          if (next.isAwaited()) {
            LockSupport.unpark(thread);
          }
        });
    // A time-out means a broker that is away or slow, and the producer is as good as a new one.
    if (next.failure() instanceof TimeoutException timeout) {
      report(timeout);
      return false;
    }
    buffer.handOver();
    return true;
  }

  /** A producer that has failed may be beyond use, so each failure brings a new one. */
  private void fail(Throwable failure) {
    nextAttempt = System.currentTimeMillis() + RETRY_MILLIS;
    dropProducer();
    report(failure);
  }

  private void dropProducer() {
    Producer<byte[], byte[]> old = producer;
    producer = null;
    try {
      if (old != null) {
        // An interrupted thread would not wait for the last callbacks.
        boolean unused = Thread.interrupted();
        old.close(Duration.ZERO);
      }
    } catch (KafkaException e) {
      report(e);
    }
    buffer.rewind();
  }

  /** Logs when the count has doubled. */
  private void warnOfFullBuffer() {
    long count = counts().notRecorded();
    if (count > 2 * notRecordedLogged) {
      notRecordedLogged = count;
      LOG.warn(
          "The buffer is full, and {} requests were answered but not recorded; their labels will be rejected. Check the broker, or raise replica.buffer.",
          count);
    }
  }

  private void report(Throwable failure) {
    if (stopped) {
      return;
    }
    String cause =
        "Requests and labels cannot be sent. "
            + new KafkaFailures(kafka)
                .describe(
                    failure instanceof RuntimeException own ? own : new KafkaException(failure));
    if (fault == null) {
      LOG.warn("{}", cause);
    }
    fault = cause;
  }

  /** Waits until the broker has every event, or the time is up. Returns how many it lacks. */
  long flush(Duration timeout) throws InterruptedException {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (counts().buffered() > 0 && System.nanoTime() - deadline < 0) {
      TimeUnit.NANOSECONDS.sleep(IDLE_NANOS);
    }
    return counts().buffered();
  }

  /**
   * Takes no more, flushes, and writes the rest to disk. An interrupt only cuts the flush short.
   * Returns how many events are neither in Kafka nor on disk.
   */
  synchronized long close(Duration timeout) {
    buffer.stopAccepting();
    boolean interrupted = false;
    try {
      flush(stopped ? Duration.ZERO : timeout);
    } catch (InterruptedException e) {
      interrupted = true;
    }
    stopped = true;
    thread.interrupt();
    while (thread.isAlive()) {
      try {
        thread.join();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }

    long lost = buffer.close();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return lost;
  }
}
