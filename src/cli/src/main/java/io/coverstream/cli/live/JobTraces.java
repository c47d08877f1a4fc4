package io.coverstream.cli.live;

import io.coverstream.config.Options;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.TenantKey;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.TopicScan;
import io.coverstream.kafka.TopicScan.Range;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;

/** What its consumer group and its output tell of a job that does not publish its models. */
final class JobTraces implements AutoCloseable {
  private final KafkaAccess kafka;
  private final BrokerCheck broker;
  private final TopicScan input;
  private final TopicScan output;

  JobTraces(KafkaAccess kafka) {
    this.kafka = kafka;
    broker = new BrokerCheck(kafka);
    input = kafka.clients().scan();
    output = kafka.clients().scanOutput(IsolationLevel.READ_UNCOMMITTED);
  }

  /** Whether the job has ever started, as far as Kafka remembers. */
  boolean exists() {
    return !broker.offsetsOfGroup().isEmpty();
  }

  /** Tells whether a checkpoint of the job covers all that these topics hold now. */
  BooleanSupplier hasRead(List<Topic> topics) {
    Map<TopicPartition, Range> stored = new HashMap<>();
    topics.forEach(topic -> stored.putAll(input.ranges(kafka.name(topic))));
    return () -> {
      broker
          .offsetsOfGroup()
          .forEach(
              (partition, read) ->
                  stored.computeIfPresent(
                      partition,
                      (unused, range) ->
                          new Range(Math.max(range.from(), read.offset()), range.to())));
      // The offsets that are left may be those of transaction markers.
      return !input.records(stored).iterator().hasNext();
    };
  }

  /**
   * Adds the tenant's models that have diagnostics, or predictions in a window that is still open.
   *
   * @return false if retention has removed diagnostics, and so perhaps all trace of a model
   */
  boolean findModels(String tenant, Set<TenantKey> found) {
    Map<TopicPartition, Range> windows = output.ranges(kafka.name(Topic.DIAGNOSTICS));
    long open =
        read(Topic.DIAGNOSTICS, windows, tenant, found) - 2 * kafka.settings().get(Options.WINDOW);
    Map<TopicPartition, Range> answers = output.ranges(kafka.name(Topic.PREDICTIONS));
    answers.replaceAll(
        (partition, range) ->
            new Range(
                output.offsetAt(partition, Math.max(0, open)).orElse(range.to()), range.to()));
    read(Topic.PREDICTIONS, answers, tenant, found);
    return windows.values().stream().allMatch(range -> range.from() == 0);
  }

  /** Returns when the last of the records was written, or 0. */
  private long read(
      Topic topic, Map<TopicPartition, Range> ranges, String tenant, Set<TenantKey> found) {
    OutputDecoder decoder = new OutputDecoder(topic, kafka.format(topic), kafka.registry());
    byte[] prefix = Encoder.keyPrefix(tenant);
    long last = 0;
    for (ConsumerRecord<byte[], byte[]> record : output.records(ranges)) {
      last = Math.max(last, record.timestamp());
      if (record.key() != null && Arrays.mismatch(prefix, record.key()) == prefix.length) {
        var row = decoder.decode(record.value());
        found.add(row instanceof Diagnostics window ? window.key() : ((Prediction) row).key());
      }
    }
    return last;
  }

  @Override
  public void close() {
    output.close();
    input.close();
    broker.close();
  }
}
