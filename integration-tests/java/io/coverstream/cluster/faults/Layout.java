package io.coverstream.cluster.faults;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The load's own layout of its records, which the jobs and the server read through a mapping. */
final class Layout {
  private static final List<String> OF_HEAD = List.of("tenant", "model", "time");
  private static final List<String> OF_REQUEST =
      List.of("id", "label_key", "groups", "forecast", "class_probabilities");
  private static final List<String> OF_LABEL =
      List.of(
          "id", "label_key", "label", "label_class", "label_probability", "revision", "retracted");

  private Layout() {}

  /** The record with these fields of an event. */
  static Map<String, Map<String, Object>> record(Map<String, Object> fields) {
    Map<String, Map<String, Object>> record = new TreeMap<>();
    fields.forEach(
        (name, value) ->
            record.computeIfAbsent(part(name), unused -> new TreeMap<>()).put(name, value));
    return record;
  }

  static Map<String, String> settings() {
    Map<String, String> settings = new TreeMap<>();
    Stream.concat(OF_HEAD.stream(), OF_REQUEST.stream())
        .forEach(name -> settings.put("map.requests." + name, path(name)));
    Stream.concat(OF_HEAD.stream(), OF_LABEL.stream())
        .forEach(name -> settings.put("map.labels." + name, path(name)));
    return settings;
  }

  static String path(String field) {
    return part(field) + "." + field;
  }

  private static String part(String field) {
    return OF_HEAD.contains(field) ? "head" : "body";
  }
}
