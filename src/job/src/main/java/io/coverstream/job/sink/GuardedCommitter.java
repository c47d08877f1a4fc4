package io.coverstream.job.sink;

import java.io.IOException;
import java.util.Collection;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.connector.kafka.sink.KafkaCommittable;
import org.apache.flink.util.ExceptionUtils;
import org.apache.kafka.common.errors.InvalidPidMappingException;

/**
 * The connector's committer, which commits only under the job's lease, and drops no transaction in
 * silence.
 */
record GuardedCommitter(Committer<KafkaCommittable> connector, SinkAttempt attempt)
    implements Committer<KafkaCommittable> {
  /** A checkpoint that was complete before the lease was taken is one that the new job has seen. */
  @Override
  public void commit(Collection<CommitRequest<KafkaCommittable>> requests)
      throws IOException, InterruptedException {
    if (!requests.isEmpty()) {
      attempt.checkLease();
      connector.commit(
          requests.stream()
              .<CommitRequest<KafkaCommittable>>map(each -> new Request(each, attempt))
              .toList());
    }
  }

  @Override
  public void close() throws Exception {
    try (attempt) {
      connector.close();
    }
  }

  private record Request(CommitRequest<KafkaCommittable> flink, SinkAttempt attempt)
      implements CommitRequest<KafkaCommittable> {
    /**
     * The writer recovers a restored transaction before the next checkpoint, which therefore holds
     * either the old transaction or its rows anew. That is not so while the job runs, so a failure
     * then restarts it.
     */
    @Override
    public void signalFailedWithKnownReason(Throwable failure) {
      Transaction transaction = (Transaction) getCommittable();
      if (transaction.attempt == attempt.id) {
        flink.signalFailedWithUnknownReason(failure);
      } else {
        attempt.refused.add(transaction);
        flink.signalFailedWithKnownReason(failure);
      }
    }

    /** The connector would restart for ever on a transaction whose id has expired (FLINK-39072). */
    @Override
    public void signalFailedWithUnknownReason(Throwable failure) {
      if (ExceptionUtils.findThrowable(failure, InvalidPidMappingException.class).isPresent()) {
        signalFailedWithKnownReason(failure);
      } else {
        flink.signalFailedWithUnknownReason(failure);
      }
    }

    @Override
    public KafkaCommittable getCommittable() {
      return flink.getCommittable();
    }

    @Override
    public int getNumberOfRetries() {
      return flink.getNumberOfRetries();
    }

    @Override
    public void retryLater() {
      flink.retryLater();
    }

    @Override
    public void updateAndRetryLater(KafkaCommittable committable) {
      flink.updateAndRetryLater(committable);
    }

    @Override
    public void signalAlreadyCommitted() {
      flink.signalAlreadyCommitted();
    }
  }
}
