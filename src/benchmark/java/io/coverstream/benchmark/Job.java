package io.coverstream.benchmark;

import java.util.Map;
import java.util.TreeMap;

/**
 * What to run.
 *
 * @param settings Coverstream's settings; the other jobs take Kafka's and Flink's from them too
 */
record Job(Kind kind, Map<String, String> settings) {
  enum Kind {
    LIMIT,
    PLAIN,
    COVERSTREAM
  }

  static final Job LIMIT = new Job(Kind.LIMIT, Map.of());
  static final Job PLAIN = new Job(Kind.PLAIN, Map.of());
  static final Job GCACI = new Job(Kind.COVERSTREAM, Map.of("learner", "gcaci"));
  static final Job AUTO = new Job(Kind.COVERSTREAM, Map.of("learner", "auto"));

  Job with(String key, String value) {
    Map<String, String> changed = new TreeMap<>(settings);
    changed.put(key, value);
    return new Job(kind, changed);
  }

  boolean hasState() {
    return kind != Kind.LIMIT;
  }

  String backend() {
    return settings.getOrDefault("state.backend", "heap");
  }

  Job onRocksDb() {
    return with("state.backend", "rocksdb");
  }
}
