package io.coverstream.replica.core;

import io.coverstream.config.Options;
import io.coverstream.event.Event;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaFailures;
import java.time.Duration;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends requests and labels to the job from a thread of its own, and tries for as long as it takes.
 * An event counts towards the buffer until the broker has acknowledged it. Adding one takes no
 * lock.
 */
final class Outbox {
  private static final Logger LOG = LoggerFactory.getLogger(Outbox.class);

  /** Waking the thread would cost the caller a system call, so it looks this often. */
  private static final long IDLE_NANOS = Duration.ofMillis(2).toNanos();

  private static final long RETRY_NANOS = Duration.ofMillis(500).toNanos();
  private static final long STUCK_MILLIS = 10_000;

  /** What an event's objects take, and those of each group, feature or class. */
  private static final int EVENT_BYTES = 500;

  private static final int ITEM_BYTES = 100;

  /** The events so far, as {@link Health} describes them. */
  record Counts(
      long buffered,
      long bufferedBytes,
      long sent,
      long notRecorded,
      long refusedLabels,
      long lost) {}

  private record Pending(Event event, long bytes) {}

  private final KafkaAccess kafka;
  private final EventRecords records;
  private final long capacity;
  private final Thread thread = new Thread(this::run, "coverstream-outbox");
  private final Deque<Pending> queue = new ConcurrentLinkedDeque<>();
  private final AtomicLong buffered = new AtomicLong();
  private final AtomicLong bufferedBytes = new AtomicLong();
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong notRecorded = new AtomicLong();
  private final AtomicLong refusedLabels = new AtomicLong();
  private final AtomicLong lost = new AtomicLong();

  /** When an event was last acknowledged, or none was waiting. */
  private volatile long moved = System.currentTimeMillis();

  private volatile @Nullable String fault;
  private volatile boolean failed;
  private volatile boolean accepting = true;
  private volatile boolean stopped;

  Outbox(KafkaAccess kafka) {
    this.kafka = kafka;
    records = new EventRecords(kafka);
    capacity = kafka.settings().get(Options.REPLICA_BUFFER);
    thread.setDaemon(true);
  }

  void start() {
    thread.start();
  }

  /** Returns false, and counts the event, if the buffer is full or closed. */
  boolean offer(Event event) {
    long bytes = bytesOf(event);
    buffered.incrementAndGet();
    if (bufferedBytes.addAndGet(bytes) <= capacity && accepting) {
      queue.add(new Pending(event, bytes));
      return true;
    }
    release(bytes);
    (event instanceof Request ? notRecorded : refusedLabels).incrementAndGet();
    return false;
  }

  private static long bytesOf(Event event) {
    long bytes = EVENT_BYTES;
    if (event instanceof Request request) {
      int classes =
          request.forecast() instanceof Forecast.Classes listed ? listed.classes().size() : 0;
      byte[] state = request.served() == null ? null : request.served().state();
      bytes +=
          (long) ITEM_BYTES * (request.groups().size() + request.features().size() + classes)
              + (state == null ? 0 : 2L * state.length);
    }
    return bytes;
  }

  private void release(long bytes) {
    bufferedBytes.addAndGet(-bytes);
    buffered.decrementAndGet();
  }

  Counts counts() {
    return new Counts(
        buffered.get(),
        bufferedBytes.get(),
        sent.get(),
        notRecorded.get(),
        refusedLabels.get(),
        lost.get());
  }

  @Nullable String fault() {
    boolean stuck = buffered.get() > 0 && System.currentTimeMillis() - moved > STUCK_MILLIS;
    return fault != null || !stuck
        ? fault
        : "Kafka at "
            + kafka.bootstrap()
            + " has taken no event of late; "
            + buffered.get()
            + " wait in the buffer.";
  }

  /** A producer that has failed may be beyond use, so each failure brings a new one. */
  private void run() {
    Map<String, String> defaults =
        Map.of(
            ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG, Integer.toString(Integer.MAX_VALUE),
            ProducerConfig.MAX_BLOCK_MS_CONFIG, "2000",
            ProducerConfig.BUFFER_MEMORY_CONFIG, Integer.toString(8 << 20));
    while (!stopped) {
      Producer<byte[], byte[]> producer = null;
      try {
        producer = kafka.clients().producer(defaults);
        send(producer);
      } catch (RuntimeException e) {
        report(e);
      } finally {
        if (producer != null) {
          producer.close(Duration.ZERO);
        }
      }
      pause(RETRY_NANOS);
    }
  }

  private void send(Producer<byte[], byte[]> producer) {
    failed = false;
    long notRecordedBefore = notRecorded.get();
    while (!stopped && !failed) {
      Pending next = queue.poll();
      if (next == null) {
        moved = buffered.get() == 0 ? System.currentTimeMillis() : moved;
        pause(IDLE_NANOS);
      } else {
        send(producer, next);
      }
      notRecordedBefore = warnOfFullBuffer(notRecordedBefore);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback has the result.
  private void send(Producer<byte[], byte[]> producer, Pending pending) {
    try {
      producer.send(records.of(pending.event), (metadata, failure) -> done(pending, failure));
    } catch (RuntimeException e) {
      done(pending, e);
    }
  }

  private void done(Pending pending, @Nullable Exception failure) {
    if (failure == null) {
      sent.incrementAndGet();
      fault = null;
    } else if (failure instanceof RecordTooLargeException
        || failure instanceof InvalidRecordException) {
      LOG.error(
          "An event of the tenant {} is lost ({} so far): {}",
          pending.event.key().tenant(),
          lost.incrementAndGet(),
          failure.getMessage());
    } else {
      queue.addFirst(pending);
      // A time-out means a broker that is away or slow, and the producer is as good as a new one.
      if (!(failure instanceof TimeoutException)) {
        failed = true;
      }
      report(failure instanceof RuntimeException own ? own : new KafkaException(failure));
      return;
    }
    moved = System.currentTimeMillis();
    release(pending.bytes);
  }

  /** Logs when the count has doubled. */
  private long warnOfFullBuffer(long logged) {
    long count = notRecorded.get();
    if (count <= 2 * logged) {
      return logged;
    }
    LOG.warn(
        "The buffer is full, and {} requests were answered but not recorded; their labels will be rejected. Check the broker, or raise replica.buffer.",
        count);
    return count;
  }

  private void report(RuntimeException failure) {
    if (stopped) {
      return;
    }
    String cause =
        "Requests and labels cannot be sent. " + new KafkaFailures(kafka).describe(failure);
    if (fault == null) {
      LOG.warn("{}", cause);
    }
    fault = cause;
  }

  private void pause(long nanos) {
    if (!stopped) {
      LockSupport.parkNanos(nanos);
    }
  }

  /** Waits until the broker has every event, or the time is up. Returns how many it lacks. */
  long flush(Duration timeout) throws InterruptedException {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (buffered.get() > 0 && System.nanoTime() - deadline < 0) {
      TimeUnit.NANOSECONDS.sleep(IDLE_NANOS);
    }
    return buffered.get();
  }

  /** Takes no more, flushes, and stops. */
  long close(Duration timeout) throws InterruptedException {
    accepting = false;
    try {
      flush(timeout);
    } finally {
      stopped = true;
      LockSupport.unpark(thread);
    }
    thread.join();
    return buffered.get();
  }
}
