package io.coverstream.cli.live;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.coverstream.backtest.results.TextTable;
import io.coverstream.config.SettingException;
import io.coverstream.event.EventValidator;
import io.coverstream.event.Rejection;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaClients;
import io.coverstream.kafka.KafkaFailures;
import io.coverstream.kafka.TopicScan;
import io.coverstream.kafka.TopicScan.Range;
import io.coverstream.mapping.record.InputDecoder;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.tenant.publish.ModelHeader;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.LongAccumulator;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Writes changes of one tenant to the tenants topic, and waits until the job has applied or
 * rejected them.
 */
final class TenantChanges {
  private final RunningJob job;
  private final KafkaAccess kafka;
  private final TenantKey key;
  private final String topic;

  TenantChanges(RunningJob job, TenantKey key) {
    this.job = job;
    this.key = key;
    kafka = job.kafka;
    topic = kafka.name(Topic.TENANTS);
  }

  /**
   * Sends one change, or one for each piece of learning. Returns the version of the last.
   *
   * @param settings all of the tenant's own
   */
  long apply(
      TenantChange.Action action, Map<String, String> settings, List<TenantChange.Learning> pieces)
      throws InterruptedException {
    TenantModel before = job.models().get(key);
    // A rejection is wanted now, and not at the job's next checkpoint.
    try (TopicScan scan = kafka.clients().scanOutput(IsolationLevel.READ_UNCOMMITTED)) {
      if (scan.ranges(topic).isEmpty()) {
        throw new JobException(
            "There is no topic " + topic + "; create it, and the job will start to read it.");
      }
      Map<TopicPartition, Range> read = scan.ranges(kafka.name(Topic.REJECTS));
      List<TenantChange> changes = changes(lastVersion(before), action, settings, pieces);
      long version = changes.get(changes.size() - 1).version();
      Set<Origin> sent = send(changes);
      OutputDecoder decoder =
          new OutputDecoder(Topic.REJECTS, kafka.format(Topic.REJECTS), kafka.registry());
      boolean seen =
          job.await(
              () -> {
                // The models are read first, so that a rejection from before them is not missed.
                TenantModel now = job.models().get(key);
                throwIfRejected(scan.records(newRejects(scan, read)), decoder, sent);
                return now == null
                    ? before != null && settings.isEmpty()
                    : isApplied(now.header(), version, settings);
              });
      if (!seen) {
        throw new JobException(
            "Version %s was written to %s, but the job has not applied it in time. It will when it gets that far; `coverstream status` shows its lag, and `tenant get` the version."
                .formatted(version, topic));
      }
      return version;
    } catch (KafkaException e) {
      throw new KafkaFailures(kafka).explain(e);
    }
  }

  private static boolean isApplied(ModelHeader header, long version, Map<String, String> settings) {
    if (header.version() >= version && !header.settings().equals(settings)) {
      throw new JobException(
          "Someone else changed the tenant at the same time, and theirs are the settings in force; see `tenant get`, and try again.");
    }
    return header.version() >= version;
  }

  private List<TenantChange> changes(
      long last,
      TenantChange.Action action,
      Map<String, String> settings,
      List<TenantChange.Learning> pieces) {
    int count = Math.max(1, pieces.size());
    if (last > Long.MAX_VALUE - count) {
      throw new JobException(
          "The tenant's version is " + last + ", and none can be higher; use another model name.");
    }
    EventValidator validator = new EventValidator(kafka.settings().limits());
    List<TenantChange> changes = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      TenantChange change =
          new TenantChange(
              key,
              System.currentTimeMillis(),
              last + 1 + i,
              action,
              action == TenantChange.Action.CONFIGURE ? settings : Map.of(),
              new Origin(topic, 0, 0, null),
              pieces.isEmpty() ? null : pieces.get(i));
      if (validator.admit(change) instanceof Rejection rejection) {
        throw new SettingException(TextTable.printable(rejection.message()));
      }
      changes.add(change);
    }
    return changes;
  }

  /**
   * A deleted tenant has left the models topic but keeps its version, so that is looked for in the
   * tenants topic. Where retention may have removed it there, the time stands in for it.
   */
  private long lastVersion(@Nullable TenantModel model) {
    if (model != null) {
      return Math.max(0, model.header().version());
    }
    InputDecoder decoder = requireNonNull(kafka.inputDecoders().get(topic));
    LongAccumulator last = new LongAccumulator(Math::max, 0);
    try (TopicScan scan = kafka.clients().scan()) {
      Map<TopicPartition, Range> stored = scan.ranges(topic);
      for (ConsumerRecord<byte[], byte[]> record : scan.records(stored)) {
        decoder.decode(
            KafkaAccess.raw(record),
            Long.MAX_VALUE,
            input -> {
              if (input instanceof TenantChange change && change.key().equals(key)) {
                last.accumulate(change.version());
              }
            });
      }
      boolean trimmed = stored.values().stream().anyMatch(range -> range.from() > 0);
      return last.get() == 0 && trimmed ? System.currentTimeMillis() : last.get();
    }
  }

  /** One at a time and with one key, so that the job reads them in order. */
  private Set<Origin> send(List<TenantChange> changes) {
    Encoder encoder = kafka.encoder(Topic.TENANTS);
    byte[] recordKey = (key.tenant() + "/" + key.model()).getBytes(UTF_8);
    Set<Origin> sent = new HashSet<>();
    try (var producer = kafka.clients().producer(Map.of())) {
      for (TenantChange change : changes) {
        RecordMetadata written =
            KafkaClients.await(
                producer.send(new ProducerRecord<>(topic, recordKey, encoder.encode(change))));
        sent.add(new Origin(topic, written.partition(), written.offset(), null));
      }
    }
    return sent;
  }

  /** What the rejects topic has gained beyond the ranges that were read, which it moves on. */
  private Map<TopicPartition, Range> newRejects(TopicScan scan, Map<TopicPartition, Range> read) {
    scan.ranges(kafka.name(Topic.REJECTS))
        .forEach(
            (partition, now) ->
                read.merge(partition, now, (old, all) -> new Range(old.to(), all.to())));
    return read;
  }

  private static void throwIfRejected(
      Iterable<ConsumerRecord<byte[], byte[]>> rejects, OutputDecoder decoder, Set<Origin> sent) {
    for (ConsumerRecord<byte[], byte[]> record : rejects) {
      if (decoder.decode(record.value()) instanceof Rejection rejection
          && sent.contains(rejection.origin().withoutContent())) {
        throw new JobException(
            "The job rejected the change as "
                + rejection.reason()
                + ". "
                + TextTable.printable(rejection.message()));
      }
    }
  }
}
