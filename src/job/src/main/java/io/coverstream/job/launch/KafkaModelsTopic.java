package io.coverstream.job.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.config.Options;
import io.coverstream.flink.operator.ModelsTopic;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.TopicTail;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes the models topic, and at the start reads it for the keys that other runs wrote. A run is
 * one attempt of one subtask, and names itself in a header of each record.
 */
final class KafkaModelsTopic implements ModelsTopic {
  private static final Logger LOG = LoggerFactory.getLogger(KafkaModelsTopic.class);
  private static final String RUN_HEADER = "run";
  private static final int STRAYS_KEPT = 50_000;

  /**
   * A task that has lost its cluster stops within about this time, and a replaced job at its next
   * checkpoint.
   */
  private static final Duration LAST_WRITES = Duration.ofMinutes(1);

  private final String topic;
  private final byte[] run =
      ByteBuffer.allocate(Long.BYTES).putLong(new SecureRandom().nextLong()).array();
  private final Producer<byte[], byte[]> producer;
  private final int partitions;
  private final BlockingQueue<ModelKey> strays = new ArrayBlockingQueue<>(STRAYS_KEPT);
  private final Thread reader;

  /** By partition, for the producer's thread. */
  private final long[] lastOffsets;

  private volatile @Nullable Exception failure;
  private volatile @Nullable String tooLarge;

  KafkaModelsTopic(KafkaAccess kafka, Predicate<ModelKey> own) {
    topic = kafka.modelsTopic();
    TopicTail tail = new TopicTail(kafka, topic);
    partitions = tail.partitions();
    lastOffsets = new long[partitions];
    try {
      producer = kafka.clients().modelsProducer();
    } catch (RuntimeException e) {
      tail.close();
      throw e;
    }
    long until =
        System.nanoTime()
            + LAST_WRITES
                .plusMillis(2 * kafka.settings().get(Options.CHECKPOINT_INTERVAL))
                .toNanos();
    reader = new Thread(() -> findStrays(tail, own, until), "coverstream-models-check");
    reader.setDaemon(true);
    reader.start();
  }

  private void findStrays(TopicTail tail, Predicate<ModelKey> own, long until) {
    // Until it is compacted, the topic has each busy key many times.
    Set<ModelKey> found = new HashSet<>();
    try (tail) {
      while (!tail.hasReadOld() || System.nanoTime() - until < 0 || !tail.isAtEnd()) {
        for (ConsumerRecord<byte[], byte[]> record : tail.poll(Duration.ofMillis(500))) {
          Header writer = record.headers().lastHeader(RUN_HEADER);
          ModelKey key =
              writer != null && Arrays.equals(writer.value(), run)
                  ? null
                  : ModelKey.read(record.key());
          if (key == null
              || !own.test(key)
              || (record.value() == null && (tail.isOld(record) || isMisplaced(key, record)))) {
            continue;
          }
          if (isMisplaced(key, record)) {
            send(new ModelRecord(key, null), record.partition());
          } else if (!tail.isOld(record) || found.add(key)) {
            strays.put(key);
          }
        }
        if (found.size() > STRAYS_KEPT) {
          found.clear();
        }
      }
    } catch (InterruptedException | InterruptException closed) {
      LOG.debug("The task has ended");
    } catch (RuntimeException e) {
      failure = e;
    }
  }

  /** Whether the record is from before the topic was given more partitions. */
  private boolean isMisplaced(ModelKey key, ConsumerRecord<?, ?> record) {
    return key.partition(partitions) != record.partition();
  }

  @Override
  public void send(ModelRecord record) {
    if (record.key().kind() == ModelKey.Kind.HEARTBEAT
        && producer.partitionsFor(topic).size() != partitions) {
      failure = new KafkaException("it has been given more partitions");
    }
    check();
    send(record, record.key().partition(partitions));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback has the result.
  private void send(ModelRecord record, int partition) {
    var sent = new ProducerRecord<>(topic, partition, record.key().toBytes(), record.value());
    sent.headers().add(RUN_HEADER, run);
    producer.send(
        sent,
        (metadata, refusal) -> {
          if (refusal instanceof RecordTooLargeException) {
            refuse(new String(sent.key(), UTF_8));
          } else if (refusal != null) {
            failure = refusal;
          } else if (metadata.hasOffset() && metadata.offset() < lastOffsets[partition]) {
            failure = new KafkaException("it has been made anew, or has lost records");
          } else if (metadata.hasOffset()) {
            lastOffsets[partition] = metadata.offset();
          }
        });
  }

  /** One tenant must not stop the job, so this is an alert in its status. */
  private void refuse(String key) {
    if (tooLarge == null) {
      LOG.error("The record {} is too large for {}, so replicas lack it", key, topic);
    }
    tooLarge = key;
  }

  private void check() {
    Exception cause = failure;
    if (cause != null) {
      throw new KafkaException(
          "The topic " + topic + " is to be written anew: " + cause.getMessage(), cause);
    }
  }

  @Override
  public @Nullable ModelKey nextStray() {
    return strays.poll();
  }

  @Override
  public @Nullable String tooLarge() {
    return tooLarge;
  }

  @Override
  public void flush() {
    producer.flush();
    check();
  }

  @Override
  public void close() {
    reader.interrupt();
    producer.close(Duration.ZERO);
    try {
      reader.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
