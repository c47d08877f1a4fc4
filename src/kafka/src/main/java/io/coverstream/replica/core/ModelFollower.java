package io.coverstream.replica.core;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.config.Options;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Warning;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaFailures;
import io.coverstream.kafka.TopicTail;
import io.coverstream.replica.model.Heartbeats;
import io.coverstream.replica.model.Models;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import io.coverstream.replica.status.StatusReport;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps {@link Models} up to date from the models topic, on a thread of its own. Whenever a record
 * may have been missed, it reads the topic anew, and the models that there are go on answering
 * until the new ones are complete.
 */
public final class ModelFollower {
  private static final Logger LOG = LoggerFactory.getLogger(ModelFollower.class);
  private static final Duration POLL = Duration.ofMillis(200);
  private static final Duration RETRY = Duration.ofSeconds(1);

  /**
   * After a silence this long, compaction may have removed tombstones. And after this long, a
   * tenant that was left out may fit.
   */
  private static final long READ_ANEW = Duration.ofMinutes(10).toMillis();

  /** How long a first reading waits for a job that is in the middle of filling the topic. */
  private static final long FILLING = Duration.ofSeconds(10).toMillis();

  private static final long NEVER = Long.MIN_VALUE;
  private static final String HEAP_FULL = "The heap is full; raise it, or lower replica.memory.";

  private final KafkaAccess kafka;
  private final long maxAge;
  private final Thread thread = new Thread(this::run, "coverstream-models");
  private final CountDownLatch loaded = new CountDownLatch(1);
  private volatile Models models;

  /** The wall time before which every change of the job is in the models. */
  private volatile long currentAsOf = NEVER;

  private volatile boolean behind;
  private volatile @Nullable String fault;
  private volatile boolean closed;

  /** Whether the job wrote to all partitions when it was last heard. For the thread alone. */
  private boolean spread;

  /** The next reading has half the memory for each time in a row that the heap ran out. */
  private int heapFailures;

  /** The tenants that the next reading is to do without, if it is a second try to fit others. */
  private @Nullable Set<String> without;

  public ModelFollower(KafkaAccess kafka) {
    this.kafka = kafka;
    maxAge = kafka.settings().get(Options.REPLICA_MAX_AGE);
    models = new Models(kafka.settings());
    thread.setDaemon(true);
  }

  public void start() {
    thread.start();
  }

  public Models models() {
    return models;
  }

  /** How long ago the job last had nothing that the models lack; null if it has not been heard. */
  @Nullable Long ageMillis() {
    long asOf = currentAsOf;
    return asOf == NEVER ? null : Long.valueOf(Math.max(0, System.currentTimeMillis() - asOf));
  }

  /** Whether the job has not been heard within {@code replica.max-age}. */
  public boolean isSilent() {
    return currentAsOf < System.currentTimeMillis() - maxAge;
  }

  /** Whether any model may lack more than the last {@code replica.max-age} of the job's input. */
  public boolean isStale() {
    return isSilent() || behind || models.unreadable().isPresent();
  }

  /** The answer to an admitted request, with a warning if its own model is stale. */
  TenantModel.Answered answer(Request request) throws RejectedException {
    // The age is read first, so that it is never that of newer models than those that answer.
    boolean old = isSilent() || behind;
    Models now = models;
    boolean stale = old || now.isFrozen(request.key());
    TenantModel.Answered answered = now.answer(request);
    return stale
        ? new TenantModel.Answered(
            answered.prediction().with(Warning.STALE_MODEL), answered.served())
        : answered;
  }

  /** The job's status, with an alert for this follower's fault and for the caller's own. */
  public JobStatus status(StatusQuery query, @Nullable String otherFault) {
    List<String> faults = Stream.of(fault(), otherFault).filter(Objects::nonNull).toList();
    return StatusReport.of(
        models, query, kafka.settings(), ageMillis(), faults, System.currentTimeMillis());
  }

  /** Why some or all of the models cannot be had at present, if they cannot. */
  public @Nullable String fault() {
    return fault != null ? fault : models.unreadable().or(models::leftOut).orElse(null);
  }

  public boolean awaitLoaded(Duration timeout) throws InterruptedException {
    return loaded.await(timeout.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void run() {
    while (!closed) {
      try (TopicTail tail = new TopicTail(kafka, kafka.modelsTopic(), spread)) {
        follow(tail);
      } catch (RuntimeException | Error e) {
        heapFailures += e instanceof OutOfMemoryError && heapFailures < Integer.SIZE ? 1 : 0;
        report(e);
        // Only close() ends the thread, and it has said so before it interrupts.
        boolean unused = Thread.interrupted();
        LockSupport.parkNanos(closed ? 0 : RETRY.toNanos());
      }
    }
  }

  /** Returns when the topic is to be read anew. */
  private void follow(TopicTail tail) {
    boolean secondTry = without != null;
    long memory = Models.memory(kafka.settings()) >> heapFailures;
    Models next = new Models(kafka.settings(), memory, requireNonNullElse(without, Set.of()));
    without = null;
    Heartbeats subtasks = next.subtasks();
    Set<TenantKey> placed = new HashSet<>();
    while (!closed && !tail.hasReadOld()) {
      read(tail, next, placed);
    }
    next.markLoaded();
    long loadedAt = System.currentTimeMillis();
    long heard = loadedAt;
    while (!closed) {
      long now = System.currentTimeMillis();
      if (subtasks.isSpread() != spread) {
        spread = !spread;
        if (tail.partitions() > 1) {
          return;
        }
      }
      without = secondTry ? null : next.worthReadingWithout().orElse(null);
      boolean inUse = models == next;
      if (without != null
          || (subtasks.takeMissedStart() && inUse)
          || (now - loadedAt > READ_ANEW && (!inUse || next.leftOut().isPresent()))) {
        return;
      }
      // Over several partitions, a heartbeat may have overtaken the records that it vouches for.
      if (!spread || tail.isAtEnd() || !inUse) {
        publish(next, spread || now - loadedAt > FILLING);
      }
      if (read(tail, next, placed)) {
        if (now - heard > READ_ANEW || (spread && tail.hasGrown())) {
          return;
        }
        heard = System.currentTimeMillis();
      }
    }
  }

  /** Returns whether any record came. */
  private boolean read(TopicTail tail, Models into, Set<TenantKey> placed) {
    ConsumerRecords<byte[], byte[]> records = tail.poll(POLL);
    for (ConsumerRecord<byte[], byte[]> record : records) {
      ModelKey key = ModelKey.read(record.key());
      if (key != null && (!spread || counts(record, key.tenant(), tail.partitions(), placed))) {
        into.add(new ModelRecord(key, record.value()));
      }
    }
    return !records.isEmpty();
  }

  /**
   * Release 2 put each model in the partition of its hash. A record in another is from before the
   * topic was given more, and counts until the model has been seen in its place.
   */
  private static boolean counts(
      ConsumerRecord<?, ?> record, TenantKey model, int partitions, Set<TenantKey> placed) {
    if (record.headers().lastHeader(ModelRecord.MOVED) != null) {
      return false;
    } else if (record.partition() == Math.floorMod(model.hashCode(), partitions)) {
      placed.add(model);
      return true;
    }
    return !placed.contains(model);
  }

  /** A topic that was made anew has no heartbeats until the job has filled it again. */
  private void publish(Models next, boolean evenIncomplete) {
    Long asOf = next.subtasks().currentAsOf();
    if (asOf != null) {
      models = next;
      behind = StatusReport.isBehind(next.heartbeats(), kafka.settings());
      currentAsOf = asOf;
    } else if (evenIncomplete && currentAsOf == NEVER) {
      models = next;
    }
    if (models == next) {
      heapFailures = 0;
      fault = null;
      loaded.countDown();
    } else {
      fault = "The job has not yet filled the topic " + kafka.modelsTopic() + ".";
    }
  }

  private void report(Throwable failure) {
    try {
      String cause = describe(failure);
      if (!closed && !cause.equals(fault)) {
        LOG.warn("The models cannot be read. {}", cause);
      }
      fault = cause;
    } catch (OutOfMemoryError again) {
      fault = HEAP_FULL;
    }
  }

  private String describe(Throwable failure) {
    if (failure instanceof UnknownTopicOrPartitionException) {
      return "There is no topic "
          + kafka.modelsTopic()
          + "; run the job with models=true, or correct topics.prefix.";
    } else if (failure instanceof RuntimeException exception) {
      return new KafkaFailures(kafka).describe(exception);
    }
    return failure instanceof OutOfMemoryError ? HEAP_FULL : "Reading failed with " + failure + ".";
  }

  public void close() throws InterruptedException {
    closed = true;
    thread.interrupt();
    thread.join();
  }
}
