package io.coverstream.flink.source;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.event.Admission;
import io.coverstream.event.Input;
import io.coverstream.flink.ValueType;
import io.coverstream.flink.kafka.KafkaAccess;
import io.coverstream.tenant.policy.Order;
import io.coverstream.wire.EventDecoder;
import io.coverstream.wire.Topic;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.serialization.DeserializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Turns each record of the input topics into exactly one admitted event or one rejection. */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields through open.
final class InputDeserializer implements KafkaRecordDeserializationSchema<Input> {
  private static final long serialVersionUID = 1;

  private final KafkaAccess kafka;
  private transient Map<String, EventDecoder> decoders;
  private transient Admission admission;
  private transient boolean sharedClock;
  private transient long maxSkew;

  InputDeserializer(KafkaAccess kafka) {
    this.kafka = kafka;
  }

  @Override
  public void open(DeserializationSchema.InitializationContext context) {
    open();
  }

  void open() {
    decoders = new HashMap<>();
    kafka.topics().stream()
        .filter(Topic::isInput)
        .forEach(topic -> decoders.put(kafka.name(topic), kafka.decoder(topic)));
    admission = new Admission(kafka.settings().limits());
    sharedClock = kafka.settings().get(Options.ORDER) == Order.EVENT_TIME;
    maxSkew = kafka.settings().get(Options.MAX_SKEW);
  }

  @Override
  public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<Input> out) {
    out.collect(decode(record));
  }

  Input decode(ConsumerRecord<byte[], byte[]> record) {
    EventDecoder decoder = decoders.get(record.topic());
    if (decoder == null) {
      throw new SuppressRestartsException(
          new SettingException(
              "The restored state reads the topic "
                  + record.topic()
                  + ", which the settings no longer name; go back to the old topic names."));
    }
    // Where all tenants share one clock, a time in the future would make everyone's events late.
    long latest = sharedClock ? System.currentTimeMillis() + maxSkew : Long.MAX_VALUE;
    return admission.admit(decoder.decode(KafkaAccess.raw(record)), latest);
  }

  @Override
  public TypeInformation<Input> getProducedType() {
    return ValueType.INPUT;
  }
}
