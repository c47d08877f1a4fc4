package io.coverstream.benchmark.load;

import java.util.concurrent.locks.LockSupport;
import java.util.function.LongPredicate;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/** Writes a load to a pair of input topics. A record that is not stored fails the scenario. */
public final class Sender implements AutoCloseable {
  /** What a job's consumer takes from a partition at a time: Kafka's default. */
  public static final int FETCH_BYTES = 1 << 20;

  private static final long PAUSE_NANOS = 1_000_000;

  private final KafkaProducer<byte[], byte[]> producer;
  private final Load load;
  private final String requests;
  private final String labels;
  private volatile @Nullable Exception failure;

  private Sender(Topics topics, String prefix, Load load, int batchBytes, int lingerMillis)
      throws Exception {
    topics.createInputs(prefix);
    this.producer = topics.producer(batchBytes, lingerMillis);
    this.load = load;
    this.requests = prefix + ".groups";
    this.labels = prefix + ".scores";
  }

  /** A batch ends when it is as large as a fetch, or is flushed. */
  public static Sender bulk(Topics topics, String prefix, Load load) throws Exception {
    return new Sender(topics, prefix, load, FETCH_BYTES, 60_000);
  }

  /** A batch lingers for Kafka's default time. */
  public static Sender live(Topics topics, String prefix, Load load) throws Exception {
    return new Sender(topics, prefix, load, 128 << 10, 5);
  }

  /** The padding goes in the Kafka key, which no job reads. */
  public void request(long index, int padding) {
    send(requests, padding, load.request(index));
  }

  void label(long index, int padding) {
    load.labels(index).forEach(label -> send(labels, padding, label));
  }

  public void requests(long from, long to) {
    for (long i = from; i < to; i++) {
      request(i, 0);
    }
    flush();
  }

  public void labels(long from, long to, int padding) {
    for (long i = from; i < to; i++) {
      label(i, padding);
    }
    flush();
  }

  /**
   * Sends each request when the schedule says, or as soon after as it can, whatever the job does.
   * Each request is followed by the label that is due at that time.
   */
  public void follow(Schedule schedule, long from, long to, LongPredicate labelled) {
    for (long i = from; i < to; i++) {
      while (System.nanoTime() - schedule.plannedNanos(i) < 0) {
        LockSupport.parkNanos(PAUSE_NANOS);
      }
      request(i, 0);
      if (i >= load.waiting() && labelled.test(i - load.waiting())) {
        label(i - load.waiting(), 0);
      }
    }
  }

  /** Requests at even intervals, on the clock of {@link System#nanoTime}. */
  public record Schedule(long startNanos, long requestsPerSecond) {
    public long plannedNanos(long index) {
      return startNanos + index * 1_000_000_000L / requestsPerSecond;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback keeps the failure.
  private void send(String topic, int padding, byte[] value) {
    producer.send(
        new ProducerRecord<>(topic, 0, padding == 0 ? null : new byte[padding], value),
        (stored, error) -> {
          if (error != null) {
            failure = error;
          }
        });
  }

  public void flush() {
    producer.flush();
    if (failure != null) {
      throw new IllegalStateException("The broker did not store the load", failure);
    }
  }

  @Override
  public void close() {
    try (producer) {
      flush();
    }
  }
}
