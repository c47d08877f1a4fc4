package io.coverstream.job.sink;

import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaClients;
import java.time.Duration;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.KafkaException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How many partitions a topic has, kept current by a thread of its own so that no row waits. */
final class PartitionCount {
  private static final Logger LOG = LoggerFactory.getLogger(PartitionCount.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static final long RECOUNT_MILLIS = 5000;

  private final Admin admin;
  private final String topic;
  private volatile int count;

  private PartitionCount(Admin admin, String topic) {
    this.admin = admin;
    this.topic = topic;
  }

  /**
   * Counts now, and then for as long as the calling thread lives: Flink does not close a sink's
   * serializer, but each attempt of a task has its own thread.
   */
  static PartitionCount watch(KafkaAccess kafka, String topic) {
    PartitionCount partitions = new PartitionCount(kafka.clients().admin(TIMEOUT), topic);
    Thread task = Thread.currentThread();
    Thread watcher = new Thread(() -> partitions.recountWhileAlive(task), "Partitions of " + topic);
    watcher.setDaemon(true);
    watcher.start();
    partitions.recount();
    return partitions;
  }

  boolean has(int partition) {
    return partition >= 0 && partition < count;
  }

  private void recount() {
    count = KafkaClients.partitionCount(admin, topic);
  }

  private void recountWhileAlive(Thread task) {
    try {
      for (task.join(RECOUNT_MILLIS); task.isAlive(); task.join(RECOUNT_MILLIS)) {
        try {
          recount();
        } catch (KafkaException e) {
          LOG.info("The partitions of {} cannot be counted for now: {}", topic, e.toString());
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      admin.close(Duration.ZERO);
    }
  }
}
