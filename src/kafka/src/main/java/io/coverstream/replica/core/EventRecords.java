package io.coverstream.replica.core;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.mapping.record.InputDecoder;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.Topic;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/** Turns a replica's events into records of the job's input topics. Not thread-safe. */
final class EventRecords {
  private final KafkaAccess kafka;
  private final Target requests;
  private final Target labels;

  /** Where requests and labels share a topic, the marker says which a record is. */
  @SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
  private record Target(String topic, Encoder encoder, byte @Nullable [] marker) {}

  EventRecords(KafkaAccess kafka) {
    this.kafka = kafka;
    requests = target(Topic.GROUPS);
    labels = target(Topic.SCORES);
  }

  private Target target(Topic role) {
    String own = kafka.name(Topic.REPLICA_EVENTS);
    return kafka.isMapped()
        ? new Target(
            own,
            new Encoder(role, Format.JSON, own, null),
            KafkaAccess.settingsName(role).getBytes(UTF_8))
        : new Target(kafka.name(role), kafka.encoder(role), null);
  }

  /** The key keeps the revisions of a label in order. */
  ProducerRecord<byte[], byte[]> of(Event event) {
    Target target = event instanceof Request ? requests : labels;
    String id =
        event instanceof Label label
            ? (label.isByKey() ? label.details().key() : label.id())
            : ((Request) event).id();
    var record =
        new ProducerRecord<>(
            target.topic,
            (event.key().tenant() + "/" + id).getBytes(UTF_8),
            target.encoder.encode(event));
    if (target.marker != null) {
      record.headers().add(InputDecoder.EVENT_HEADER, target.marker);
    }
    return record;
  }
}
