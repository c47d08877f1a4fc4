package io.coverstream.job.sink;

import static io.coverstream.kafka.KafkaClients.await;

import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaFailures;
import io.coverstream.kafka.StartException;
import java.io.Serializable;
import java.util.List;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.FenceProducersResult;
import org.apache.kafka.clients.admin.TransactionDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.TransactionalIdNotFoundException;
import org.apache.kafka.common.errors.UnsupportedVersionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes one job of a name the only one that may commit output. Each start takes the lease from
 * whoever has it, and a job that finds it taken stops for good.
 *
 * <p>The lease is the producer id and epoch of a transactional id that nothing writes with. So it
 * lives on the same brokers as the transactions that it guards, and needs no right that those do
 * not.
 */
public record JobLease(String transactionalId, long producerId, int epoch) implements Serializable {
  private static final Logger LOG = LoggerFactory.getLogger(JobLease.class);

  /**
   * Takes the lease. It is null if the broker has none to give, and the job then runs unguarded.
   */
  public static @Nullable JobLease take(KafkaAccess kafka) {
    String id = "coverstream:" + kafka.settings().jobName() + ":lease";
    try (Admin admin = kafka.clients().admin()) {
      FenceProducersResult taken = admin.fenceProducers(List.of(id));
      JobLease lease = new JobLease(id, await(taken.producerId(id)), await(taken.epochId(id)));
      lease.check(admin);
      return lease;
    } catch (KafkaException e) {
      // A job that writes at least once may run where transactions are not allowed or not set up.
      boolean unavailable =
          e instanceof AuthorizationException || e instanceof UnsupportedVersionException;
      if (!unavailable && kafka.usesTransactions()) {
        throw new KafkaFailures(kafka).explain(e);
      }
      LOG.warn(
          "The transactional id {} cannot be used ({}), so nothing stops a second job of this name",
          id,
          e.getClass().getSimpleName());
      return null;
    }
  }

  /** As {@link #check(Admin)}, with a client of its own. */
  public void check(KafkaAccess kafka) {
    try (Admin admin = kafka.clients().admin()) {
      check(admin);
    }
  }

  /** Fails the job without a restart if a later start has taken the lease. */
  public void check(Admin admin) {
    TransactionDescription holder;
    try {
      holder =
          await(admin.describeTransactions(List.of(transactionalId)).description(transactionalId));
    } catch (TransactionalIdNotFoundException expired) {
      // The broker forgets an id that nobody has taken for a week.
      return;
    }
    if (holder.producerId() != producerId || holder.producerEpoch() != epoch) {
      throw new SuppressRestartsException(
          new StartException(
              "Another job of this name has started, so this one has stopped and commits nothing more. To run both, give each its own job.name and output topics."));
    }
  }
}
