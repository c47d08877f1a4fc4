package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.load.Sender;
import io.coverstream.benchmark.load.Topics;
import java.util.Locale;

/**
 * A load on the broker, laid out so that a consumer reads its two topics in step.
 *
 * <p>A consumer takes the whole batches that fit in a fetch from each partition in turn. Here every
 * batch is over half a fetch, so it takes one of each. A batch holds {@link #BATCH} records, except
 * that the first batches of labels hold one padded label each: while those are read, the requests
 * gain the lead that they then keep.
 */
final class Preload {
  static final int BATCH = 5000;

  private static final int OVER_HALF_A_FETCH = Sender.FETCH_BYTES / 2 + 1;

  /** The most that Kafka adds to a record here: lengths, attributes, time and offset. */
  private static final int RECORD_OVERHEAD = 16;

  private final Topics topics;
  private final Load load;
  private final int leadBatches;

  /** Deletes the other loads' topics, unless the plan keeps them. */
  Preload(ScenarioContext context, Load load) throws Exception {
    this.topics = context.topics();
    this.load = load;
    this.leadBatches = load.waiting() / BATCH;
    int bytes = load.request(0).length;
    if (bytes * BATCH < OVER_HALF_A_FETCH
        || (bytes + RECORD_OVERHEAD) * BATCH > Sender.FETCH_BYTES) {
      throw new IllegalStateException(
          "A request has " + bytes + " bytes; choose a BATCH that fills over half a fetch");
    }
    if (!context.plan().keep()) {
      topics.deleteTopics(
          topic -> topic.startsWith(Topics.PRELOADED) && !topic.startsWith(prefix() + "."));
    }
  }

  String prefix() {
    return Topics.PRELOADED + load.name();
  }

  /** Appends until at least so many events follow the lead, and returns all that there are. */
  long extendTo(long events) throws Exception {
    int padding = Math.max(0, OVER_HALF_A_FETCH / BATCH + 1 - load.label(0).length);
    try (Sender sender = Sender.bulk(topics, prefix(), load)) {
      long requests = topics.endOffset(prefix() + ".groups");
      long labels = topics.endOffset(prefix() + ".scores");
      long wanted = Math.max(requests, load.waiting() + events / 2);
      if (requests < wanted) {
        System.out.printf(Locale.ROOT, "  loading %s to %,d requests%n", load.name(), wanted);
      }
      for (; requests < wanted; requests += BATCH) {
        sender.requests(requests, requests + BATCH);
      }
      for (; labels < leadBatches; labels++) {
        sender.labels(labels, labels + 1, OVER_HALF_A_FETCH);
      }
      for (; labels < requests - load.waiting(); labels += BATCH) {
        sender.labels(labels, labels + BATCH, padding);
      }
      return requests + labels;
    }
  }
}
