package io.coverstream.job.sink;

import io.coverstream.event.Output;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.connector.kafka.sink.KafkaCommittable;
import org.apache.flink.connector.kafka.sink.KafkaWriterState;
import org.apache.flink.connector.kafka.sink.TwoPhaseCommittingStatefulSink;
import org.apache.flink.connector.kafka.sink.TwoPhaseCommittingStatefulSink.PrecommittingStatefulSinkWriter;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The connector's writer. This notes where each transaction's rows go, and writes aborted ones
 * again.
 */
final class GuardedWriter
    implements PrecommittingStatefulSinkWriter<Output, KafkaWriterState, KafkaCommittable> {
  private static final Logger LOG = LoggerFactory.getLogger(GuardedWriter.class);

  private static final Context NO_TIME =
      new Context() {
        @Override
        public long currentWatermark() {
          return Long.MIN_VALUE;
        }

        @Override
        public @Nullable Long timestamp() {
          return null;
        }
      };

  private final PrecommittingStatefulSinkWriter<Object, KafkaWriterState, KafkaCommittable>
      connector;
  private final SinkAttempt attempt;
  private final AbortedRows aborted;
  private final boolean watchesLease;
  private volatile WrittenRows written = new WrittenRows();

  /**
   * Starts the connector's writer, which aborts the transactions that an earlier attempt left open.
   *
   * @param watchesLease whether to check the lease at each checkpoint, which one sink of a subtask
   *     does for all
   */
  GuardedWriter(
      TwoPhaseCommittingStatefulSink<Object, KafkaWriterState, KafkaCommittable> sink,
      WriterInitContext context,
      Collection<KafkaWriterState> restored,
      SinkAttempt attempt,
      AbortedRows aborted,
      boolean watchesLease)
      throws IOException {
    this.attempt = attempt;
    this.aborted = aborted;
    this.watchesLease = watchesLease;
    attempt.checkLease();
    connector =
        sink.restoreWriter(withMetadataConsumer(context, row -> written.add(row)), restored);
  }

  /** The connector reports each record's offset to its context's consumer, and Flink's has none. */
  private static WriterInitContext withMetadataConsumer(
      WriterInitContext context, Consumer<RecordMetadata> consumer) {
    return (WriterInitContext)
        Proxy.newProxyInstance(
            GuardedWriter.class.getClassLoader(),
            new Class<?>[] {WriterInitContext.class},
            (proxy, method, arguments) ->
                method.getName().equals("metadataConsumer")
                    ? Optional.of(consumer)
                    : method.invoke(context, arguments));
  }

  @Override
  public void write(Output row, Context context) throws IOException, InterruptedException {
    recoverRefused();
    connector.write(row, context);
  }

  /** The committer has seen every restored transaction before the first checkpoint can start. */
  @Override
  public void flush(boolean endOfInput) throws IOException, InterruptedException {
    if (watchesLease) {
      attempt.checkLease();
    }
    recoverRefused();
    connector.flush(endOfInput);
  }

  private void recoverRefused() throws IOException, InterruptedException {
    while (!attempt.refused.isEmpty()) {
      aborted.recover(attempt.refused.remove(), record -> connector.write(record, NO_TIME));
    }
  }

  @Override
  public Collection<KafkaCommittable> prepareCommit() throws IOException, InterruptedException {
    WrittenRows rows = written.closeRun();
    written = new WrittenRows();
    return connector.prepareCommit().stream()
        .<KafkaCommittable>map(plain -> new Transaction(plain, rows, attempt.id))
        .toList();
  }

  @Override
  public List<KafkaWriterState> snapshotState(long checkpoint) throws IOException {
    return connector.snapshotState(checkpoint);
  }

  /**
   * Flink ends the whole TaskManager if a failed task cannot close, and the next attempt cleans up
   * anyway.
   */
  @Override
  public void close() {
    try (attempt) {
      connector.close();
    } catch (Exception e) {
      LOG.info("The open transaction could not be aborted: {}", e.toString());
    }
    closeConnectorsAdmin();
  }

  /** Connector 5.0.0 leaves this client and its thread behind, at every restart of the task. */
  private void closeConnectorsAdmin() {
    try {
      Field field = connector.getClass().getDeclaredField("adminClient");
      field.setAccessible(true);
      if (field.get(connector) instanceof Admin admin) {
        admin.close(Duration.ZERO);
      }
    } catch (ReflectiveOperationException e) {
      // The writer without transactions has no such client.
    }
  }
}
