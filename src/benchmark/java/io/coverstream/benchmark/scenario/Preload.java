package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.load.Sender;
import io.coverstream.benchmark.load.Topics;
import java.util.List;
import java.util.Locale;

/**
 * A load on the broker, laid out so that a consumer reads its two topics in step.
 *
 * <p>A consumer takes the whole batches that fit in a fetch from each partition in turn. Here every
 * batch is over half a fetch, so it takes one of each. A batch is for one number of requests,
 * except that the first batches of labels hold one padded label each: while those are read, the
 * requests gain the lead that they then keep.
 */
final class Preload {
  static final int LARGEST_BATCH = 5000;

  /** Each divides every load's lead. */
  private static final List<Integer> BATCHES = List.of(LARGEST_BATCH, 4000, 2500);

  private static final int OVER_HALF_A_FETCH = Sender.FETCH_BYTES / 2 + 1;

  /** The most that Kafka adds to a record here, with room for a number that JSON spells longer. */
  private static final int RECORD_OVERHEAD = 20;

  private final Topics topics;
  private final Load load;
  private final int batch;
  private final String prefix;

  /** Deletes the other loads' topics, unless the plan keeps them. */
  Preload(ScenarioContext context, Load load) throws Exception {
    this(context, load, Topics.PRELOADED + load.name());
  }

  Preload(ScenarioContext context, Load load, String prefix) throws Exception {
    this.prefix = prefix;
    this.topics = context.topics();
    this.load = load;

    int bytes = load.request(0).length;
    batch =
        BATCHES.stream()
            .filter(
                size ->
                    bytes * size >= OVER_HALF_A_FETCH
                        && (bytes + RECORD_OVERHEAD) * size <= Sender.FETCH_BYTES)
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        "A request has "
                            + bytes
                            + " bytes; add a batch that fills over half a fetch"));
    if (!context.plan().keep()) {
      topics.deleteTopics(
          topic -> topic.startsWith(Topics.PRELOADED) && !topic.startsWith(prefix + "."));
    }
  }

  String prefix() {
    return prefix;
  }

  /** Appends until at least so many events follow the lead, and returns all that there are. */
  long extendTo(long events) throws Exception {
    int padding = Math.max(0, OVER_HALF_A_FETCH / batch + 1 - load.labels(0).get(0).length);
    boolean joined = load.form() == Form.JOINED;
    try (Sender sender = Sender.bulk(topics, prefix(), load)) {
      long requests = topics.endOffset(prefix() + ".groups");
      long wanted = load.waiting() + events / 2;
      if (requests < wanted) {
        System.out.printf(Locale.ROOT, "  loading %s to %,d requests%n", load.name(), wanted);
      }
      int lead = load.waiting() / batch;
      for (; requests < wanted; requests += batch) {
        sender.requests(requests, requests + batch);
        long due = requests - load.waiting();
        if (due < 0) {
          sender.labels(requests / batch, requests / batch + 1, OVER_HALF_A_FETCH);
        } else if (!joined) {
          sender.labels(lead + due, lead + due + batch, padding);
        }
      }
      return requests + (joined ? requests : topics.endOffset(prefix() + ".scores"));
    }
  }
}
