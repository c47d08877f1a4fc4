package io.coverstream.backtest;

import io.coverstream.backtest.input.ResumePoint;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumState;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumStateSerializer;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplitSerializer;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.jspecify.annotations.Nullable;

/**
 * Emits sorted events with exact watermarks, from one reader.
 *
 * <p>Its state has the format of a Kafka source whose partitions, at the resume point's offsets,
 * are not yet assigned. The live job's source can therefore restore it.
 */
record SortedSource(ReplayContext.Handle handle, ResumePoint resumePoint)
    implements Source<Input, KafkaPartitionSplit, KafkaSourceEnumState> {
  private static final int EVENTS_PER_WATERMARK = 4096;

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.BOUNDED;
  }

  @Override
  public SourceReader<Input, KafkaPartitionSplit> createReader(SourceReaderContext context) {
    return new Reader(handle.context(), resumePoint.openFrom());
  }

  @Override
  public SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> createEnumerator(
      SplitEnumeratorContext<KafkaPartitionSplit> context) {
    return new Enumerator(resumePoint);
  }

  @Override
  public SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> restoreEnumerator(
      SplitEnumeratorContext<KafkaPartitionSplit> context, KafkaSourceEnumState state) {
    throw new IllegalStateException("A backtest never starts from a savepoint");
  }

  @Override
  public SimpleVersionedSerializer<KafkaPartitionSplit> getSplitSerializer() {
    return new KafkaPartitionSplitSerializer();
  }

  @Override
  public SimpleVersionedSerializer<KafkaSourceEnumState> getEnumeratorCheckpointSerializer() {
    return new KafkaSourceEnumStateSerializer();
  }

  private static final class Reader implements SourceReader<Input, KafkaPartitionSplit> {
    private final ReplayContext context;
    private final long openFrom;
    private final Iterator<Event> events;
    private long count;

    Reader(ReplayContext context, long openFrom) {
      this.context = context;
      this.openFrom = openFrom;
      this.events = context.replay.events().iterator();
    }

    @Override
    public InputStatus pollNext(ReaderOutput<Input> output) {
      if (events.hasNext()) {
        Event event = events.next();
        if (++count % EVENTS_PER_WATERMARK == 0) {
          output.emitWatermark(new Watermark(Math.min(event.time(), openFrom) - 1));
          context.replay.progress().accept((double) count / context.replay.events().size());
        }
        output.collect(event);
        return InputStatus.MORE_AVAILABLE;
      }
      if (!context.emitted.isDone()) {
        output.emitWatermark(new Watermark(Math.min(context.replay.events().last(), openFrom - 1)));
        context.emitted.complete(null);
      }
      return context.mayEnd.isDone() ? InputStatus.END_OF_INPUT : InputStatus.NOTHING_AVAILABLE;
    }

    @Override
    public CompletableFuture<Void> isAvailable() {
      return context.emitted.isDone() ? context.mayEnd : CompletableFuture.completedFuture(null);
    }

    @Override
    public List<KafkaPartitionSplit> snapshotState(long checkpoint) {
      return List.of();
    }

    @Override
    public void start() {}

    @Override
    public void addSplits(List<KafkaPartitionSplit> splits) {}

    @Override
    public void notifyNoMoreSplits() {}

    @Override
    public void close() {}
  }

  private record Enumerator(ResumePoint resumePoint)
      implements SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> {
    /**
     * Without offsets, the live source discovers the partitions and applies {@code source.start}.
     */
    @Override
    public KafkaSourceEnumState snapshotState(long checkpoint) {
      List<KafkaPartitionSplit> unassigned =
          resumePoint.offsets().entrySet().stream()
              .map(next -> new KafkaPartitionSplit(next.getKey(), next.getValue()))
              .toList();
      return new KafkaSourceEnumState(List.of(), unassigned, !unassigned.isEmpty());
    }

    @Override
    public void start() {}

    @Override
    public void handleSplitRequest(int subtask, @Nullable String host) {}

    @Override
    public void addSplitsBack(List<KafkaPartitionSplit> splits, int subtask) {}

    @Override
    public void addReader(int subtask) {}

    @Override
    public void close() {}
  }
}
