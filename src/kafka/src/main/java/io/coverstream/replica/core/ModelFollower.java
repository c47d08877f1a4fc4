package io.coverstream.replica.core;

import io.coverstream.config.Options;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaFailures;
import io.coverstream.kafka.TopicTail;
import io.coverstream.replica.model.Models;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import io.coverstream.replica.status.StatusReport;
import io.coverstream.tenant.publish.Heartbeat;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps {@link Models} up to date from the models topic, on a thread of its own. */
public final class ModelFollower {
  private static final Logger LOG = LoggerFactory.getLogger(ModelFollower.class);
  private static final Duration POLL = Duration.ofMillis(200);
  private static final Duration RETRY = Duration.ofSeconds(1);

  /**
   * After a silence this long, compaction may have removed tombstones, so the topic is read anew.
   */
  private static final long LONG_SILENCE = Duration.ofMinutes(10).toMillis();

  private static final long NEVER = Long.MIN_VALUE;

  private final KafkaAccess kafka;
  private final long maxAge;
  private final Thread thread = new Thread(this::run, "coverstream-models");
  private final CountDownLatch loaded = new CountDownLatch(1);
  private volatile Models models;

  /** The wall time before which every change of the job is in the models. */
  private volatile long currentAsOf = NEVER;

  private volatile @Nullable String fault;
  private volatile boolean closed;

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
  public boolean isStale() {
    return currentAsOf < System.currentTimeMillis() - maxAge;
  }

  /** The job's status, with an alert for this follower's fault and for the caller's own. */
  public JobStatus status(StatusQuery query, @Nullable String otherFault) {
    List<String> faults = Stream.of(fault(), otherFault).filter(Objects::nonNull).toList();
    return StatusReport.of(
        models, query, kafka.settings(), ageMillis(), faults, System.currentTimeMillis());
  }

  /** Why the topic cannot be read at present, if it cannot. */
  public @Nullable String fault() {
    return fault != null ? fault : models.unreadable().orElse(null);
  }

  public boolean awaitLoaded(Duration timeout) throws InterruptedException {
    return loaded.await(timeout.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void run() {
    while (!closed) {
      try (TopicTail tail = new TopicTail(kafka, kafka.modelsTopic())) {
        follow(tail);
      } catch (InterruptException e) {
        return;
      } catch (RuntimeException e) {
        report(e);
        LockSupport.parkNanos(RETRY.toNanos());
      }
    }
  }

  /** The models that there are go on answering until the topic has been read to its end again. */
  private void follow(TopicTail tail) {
    Models next = new Models(kafka.settings());
    long heard = System.currentTimeMillis();
    while (!closed) {
      if (!next.isLoaded() && tail.hasReadOld()) {
        next.markLoaded();

        publish(next, System.currentTimeMillis());
      }
      ConsumerRecords<byte[], byte[]> records = tail.poll(POLL);
      long now = System.currentTimeMillis();
      if (!records.isEmpty() && (now - heard > LONG_SILENCE || tail.hasGrown())) {
        return;
      }
      heard = records.isEmpty() ? heard : now;
      for (ConsumerRecord<byte[], byte[]> record : records) {
        ModelKey key = ModelKey.read(record.key());
        // A record in another partition is from before the topic was given more.
        if (key != null && key.partition(tail.partitions()) == record.partition()) {
          next.add(new ModelRecord(key, record.value()));
        }
      }
      if (next.isLoaded() && tail.isAtEnd()) {
        publish(next, now);
      }
    }
  }

  private void publish(Models next, long now) {
    List<Heartbeat> beats = next.heartbeats();
    // A topic that was made anew has no heartbeat until the job has filled it again.
    if (!beats.isEmpty() || currentAsOf == NEVER) {
      models = next;
    }
    if (!beats.isEmpty() && next.unreadable().isEmpty()) {
      currentAsOf = Math.min(now, beats.stream().mapToLong(Heartbeat::time).min().orElseThrow());
    }
    fault = null;
    loaded.countDown();
  }

  private void report(RuntimeException failure) {
    String cause =
        failure instanceof UnknownTopicOrPartitionException
            ? "There is no topic "
                + kafka.modelsTopic()
                + "; run the job with models=true, or correct topics.prefix."
            : new KafkaFailures(kafka).describe(failure);
    if (!cause.equals(fault)) {
      LOG.warn("The models cannot be read. {}", cause);
    }
    fault = cause;
  }

  public void close() throws InterruptedException {
    closed = true;
    thread.interrupt();
    thread.join();
  }
}
