package io.coverstream.replica.core;

import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The events that Kafka has yet to acknowledge. They leave in the order in which they came, so a
 * label is confirmed only once Kafka has its request too. What Kafka is slow to take also goes to
 * the {@link Spool}. Any thread may offer events and read the counts, without a lock. One thread
 * does the rest.
 */
final class EventBuffer {
  private static final Logger LOG = LoggerFactory.getLogger(EventBuffer.class);
  private static final long SPOOL_MILLIS = 1000;
  private static final long STUCK_MILLIS = 10_000;
  private static final long LARGEST_FILE = 4 << 20;

  /** What the heap holds beside an event's own bytes, and for a label's future and its timer. */
  private static final int EVENT_BYTES = 100;

  private static final int FUTURE_BYTES = 250;

  /** The events so far, as {@link Health} describes them. */
  record Counts(
      long buffered,
      long bufferedBytes,
      long sent,
      long notRecorded,
      long refusedLabels,
      long lost) {}

  /** One event, and what became of the last attempt to send it. */
  static final class Pending {
    private final byte[] event;
    private final @Nullable CompletableFuture<Boolean> confirmed;
    private final long since = System.currentTimeMillis();
    private Spool.@Nullable Segment segment;
    private volatile boolean acknowledged;
    private volatile @Nullable Exception failure;

    private Pending(byte[] event, @Nullable CompletableFuture<Boolean> confirmed) {
      this.event = event;
      this.confirmed = confirmed;
    }

    Event event() {
      return (Event) EventFormat.read(event);
    }

    boolean isAwaited() {
      return confirmed != null;
    }

    void finish(@Nullable Exception cause) {
      if (cause == null) {
        acknowledged = true;
      }
      failure = cause;
    }

    @Nullable Exception failure() {
      return failure;
    }

    private long bytes() {
      return event.length + EVENT_BYTES + (confirmed == null ? 0L : FUTURE_BYTES);
    }

    /** Whether sending it again would change nothing. */
    private boolean isOver() {
      return acknowledged
          || failure instanceof RecordTooLargeException
          || failure instanceof InvalidRecordException;
    }
  }

  private final long capacity;
  private final Spool spool;
  private final Queue<Pending> offered = new ConcurrentLinkedQueue<>();
  private final AtomicLong buffered = new AtomicLong();
  private final AtomicLong bufferedBytes = new AtomicLong();
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong notRecorded = new AtomicLong();
  private final AtomicLong refusedLabels = new AtomicLong();
  private final AtomicLong lost = new AtomicLong();

  /** The producer has the first events, and not yet the rest. */
  private final Deque<Pending> handedOver = new ArrayDeque<>();

  private final Deque<Pending> waiting = new ArrayDeque<>();
  private final Deque<Pending> notOnDisk = new ArrayDeque<>();
  private long nextSpooling;
  private boolean spoolFailed;

  /** When an event was last acknowledged, or none was waiting. */
  private volatile long moved = System.currentTimeMillis();

  private volatile boolean accepting = true;

  /** What an earlier replica left for the same destination is queued before anything new. */
  EventBuffer(long capacity, Path folder, String destination) {
    this.capacity = capacity;
    spool = new Spool(folder, destination, Math.min(LARGEST_FILE, capacity / 16));
    if (!spool.isWritable()) {
      reportSpool("it cannot be written");
    }
    takeOverFiles();
  }

  /** Returns false, and counts the request, if the buffer is full or closed. */
  boolean offerRequest(byte[] request) {
    boolean taken = offer(new Pending(request, null));
    if (!taken) {
      notRecorded.incrementAndGet();
    }
    return taken;
  }

  /** See {@link Backend#label}. */
  CompletableFuture<Boolean> offerLabel(byte[] label) {
    CompletableFuture<Boolean> confirmed = new CompletableFuture<>();
    // In an outage, a label's retries would take the room of requests, which nobody sends again.
    if (!isStuck() && offer(new Pending(label, confirmed))) {
      var unused = confirmed.completeOnTimeout(false, STUCK_MILLIS, TimeUnit.MILLISECONDS);
    } else {
      confirmed.complete(false);
    }
    return confirmed.thenApply(
        taken -> {
          refusedLabels.addAndGet(taken ? 0 : 1);
          return taken;
        });
  }

  private boolean offer(Pending pending) {
    if (count(pending, 1) <= capacity && accepting) {
      return offered.add(pending);
    }
    count(pending, -1);
    return false;
  }

  private long count(Pending pending, int sign) {
    buffered.addAndGet(sign);
    return bufferedBytes.addAndGet(sign * pending.bytes());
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

  boolean isStuck() {
    return buffered.get() > 0 && System.currentTimeMillis() - moved > STUCK_MILLIS;
  }

  /**
   * Takes in new events, writes those that have waited for a second to disk, and takes over what
   * other replicas left.
   */
  void update() {
    takeOffered();
    long now = System.currentTimeMillis();
    if (now >= nextSpooling) {
      nextSpooling = now + SPOOL_MILLIS / 2;
      if (!notOnDisk.isEmpty() && now - notOnDisk.element().since > SPOOL_MILLIS) {
        writeToDisk();
      } else if (now - moved < SPOOL_MILLIS) {
        takeOverFiles();
      }
    }
  }

  private void takeOffered() {
    for (Pending next = offered.poll(); next != null; next = offered.poll()) {
      waiting.add(next);
      notOnDisk.add(next);
    }
    if (buffered.get() == 0) {
      moved = System.currentTimeMillis();
    }
  }

  /** The oldest event that is yet to be sent. */
  @Nullable Pending next() {
    while (!waiting.isEmpty() && waiting.element().isOver()) {
      handOver();
    }
    Pending next = waiting.peek();
    if (next != null) {
      next.failure = null;
    }
    return next;
  }

  /** The producer has taken the {@link #next} event. */
  void handOver() {
    handedOver.add(waiting.remove());
  }

  /** The producer is gone, so what it had not sent must be sent again. */
  void rewind() {
    while (!handedOver.isEmpty()) {
      waiting.addFirst(handedOver.removeLast());
    }
  }

  /**
   * Lets go of the oldest events that are over, and returns the failure of the next, if it has
   * failed.
   */
  @Nullable Exception settle() {
    for (Pending first = handedOver.peek(); first != null; first = handedOver.peek()) {
      Exception failure = first.failure;
      if (!first.isOver()) {
        return failure;
      }
      release(handedOver.remove());
    }
    return null;
  }

  private void release(Pending pending) {
    if (pending.segment == null) {
      notOnDisk.remove();
    } else {
      spool.sent(pending.segment);
    }
    moved = System.currentTimeMillis();
    (pending.acknowledged ? sent : lost).incrementAndGet();
    count(pending, -1);
    CompletableFuture<Boolean> confirmed = pending.confirmed;
    if (!pending.acknowledged) {
      String refusal = "Kafka refuses the event: " + pending.failure;
      LOG.error(
          "An event of the tenant {} is lost ({} so far). {}",
          pending.event().key().tenant(),
          lost.get(),
          refusal);
      if (confirmed != null) {
        confirmed.completeExceptionally(
            new RejectedException(
                pending.failure instanceof RecordTooLargeException
                    ? Reason.OVER_LIMIT
                    : Reason.BAD_VALUE,
                refusal));
      }
    } else if (confirmed != null) {
      confirmed.complete(true);
    }
  }

  /** Half of the buffer stays free for new events, which are not on disk yet. */
  private void takeOverFiles() {
    try {
      for (Spool.Kept left;
          bufferedBytes.get() < capacity / 2 && (left = spool.takeOver()) != null; ) {
        LOG.info(
            "Sending {} events that an earlier replica left in {}",
            left.events().size(),
            spool.folder());
        for (byte[] event : left.events()) {
          Pending pending = new Pending(event, null);
          pending.segment = left.segment();
          count(pending, 1);
          waiting.add(pending);
        }
      }
    } catch (IOException e) {
      reportSpool(e.toString());
    }
  }

  private void writeToDisk() {
    try {
      while (!notOnDisk.isEmpty()) {
        Spool.Kept kept = spool.keep(() -> notOnDisk.stream().map(each -> each.event).iterator());
        kept.events().forEach(unused -> notOnDisk.remove().segment = kept.segment());
      }
      spoolFailed = false;
    } catch (IOException e) {
      reportSpool(e.toString());
    }
  }

  private void reportSpool(String cause) {
    if (!spoolFailed) {
      LOG.error(
          "Unsent events cannot be kept in {} ({}); set replica.dir to a folder that can be written.",
          spool.folder(),
          cause);
    }
    spoolFailed = true;
  }

  void stopAccepting() {
    accepting = false;
  }

  /** Leaves what is unsent on disk, and returns how many events could not be written there. */
  long close() {
    takeOffered();
    Object unused = next();
    unused = settle();
    writeToDisk();
    spool.close();
    waiting.stream()
        .map(each -> each.confirmed)
        .filter(Objects::nonNull)
        .forEach(label -> label.complete(false));
    return notOnDisk.size();
  }
}
