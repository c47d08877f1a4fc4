package io.coverstream.job.sink;

import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Topic;
import java.time.Duration;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.flink.api.connector.sink2.InitContext;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;

/**
 * What the writer and the committer of one sink share while one attempt of their subtask runs.
 * Flink keeps the two in one process, but gives them no channel from the committer back to the
 * writer.
 */
final class SinkAttempt implements AutoCloseable {
  private static final Map<String, SinkAttempt> RUNNING = new ConcurrentHashMap<>();

  /** Tells this attempt's transactions from restored ones. Never 0. */
  final long id = ThreadLocalRandom.current().nextLong() | 1;

  /** Restored transactions that the broker would not commit. The writer finds out why. */
  final Queue<Transaction> refused = new ConcurrentLinkedQueue<>();

  private final String key;
  private final KafkaAccess kafka;
  private final @Nullable JobLease lease;
  private @Nullable Admin admin;

  private SinkAttempt(String key, KafkaAccess kafka, @Nullable JobLease lease) {
    this.key = key;
    this.kafka = kafka;
    this.lease = lease;
  }

  static SinkAttempt of(
      InitContext context, Topic topic, KafkaAccess kafka, @Nullable JobLease lease) {
    String key =
        "%s/%s/%s/%s"
            .formatted(
                context.getJobInfo().getJobId(),
                topic,
                context.getTaskInfo().getIndexOfThisSubtask(),
                context.getTaskInfo().getAttemptNumber());
    return RUNNING.computeIfAbsent(key, unused -> new SinkAttempt(key, kafka, lease));
  }

  synchronized void checkLease() {
    if (lease != null) {
      admin = admin != null ? admin : kafka.clients().admin();
      lease.check(admin);
    }
  }

  @Override
  public synchronized void close() {
    RUNNING.remove(key, this);
    if (admin != null) {
      admin.close(Duration.ofMillis(200));
      admin = null;
    }
  }
}
