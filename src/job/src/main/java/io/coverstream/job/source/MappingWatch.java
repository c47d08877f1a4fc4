package io.coverstream.job.source;

import io.coverstream.mapping.PathWatch;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shows in a reader's log and metrics what its mappings skip, and what they never find. */
final class MappingWatch {
  /**
   * Few enough for a first trial by hand. A field that is only rare clears its warning when it
   * comes.
   */
  private static final int LEAST_RECORDS = 10;

  private static final Logger LOG = LoggerFactory.getLogger(MappingWatch.class);

  private final InputDeserializer deserializer;
  private final Counter skipped;
  private final Set<PathWatch> missing = ConcurrentHashMap.newKeySet();
  private final Set<PathWatch> withoutGroups = ConcurrentHashMap.newKeySet();

  MappingWatch(InputDeserializer deserializer, MetricGroup operator) {
    this.deserializer = deserializer;
    MetricGroup group = operator.addGroup("coverstream");
    skipped = group.counter("skipped");
    group.gauge("missingPaths", missing::size);
    group.gauge("topicsWithoutGroups", withoutGroups::size);
  }

  void countSkipped() {
    skipped.inc();
  }

  /** Call it now and then, on the thread that decodes. */
  void refresh() {
    Set<PathWatch> current = new HashSet<>();
    deserializer
        .decoders()
        .forEach(
            (topic, decoder) -> {
              decoder.watches().forEach(watch -> update(watch, topic, missing));
              update(decoder.groupWatch(), topic, withoutGroups);
              current.addAll(decoder.watches());
              current.add(decoder.groupWatch());
            });
    // A reader that is replaced gets new decoders.
    missing.retainAll(current);
    withoutGroups.retainAll(current);
  }

  private static void update(PathWatch watch, String topic, Set<PathWatch> raised) {
    if (!watch.isMissing(LEAST_RECORDS)) {
      raised.remove(watch);
    } else if (raised.add(watch)) {
      LOG.warn("{}", watch.warning(topic));
    }
  }
}
