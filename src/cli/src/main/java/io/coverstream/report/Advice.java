package io.coverstream.report;

import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/**
 * What to change, and what it gained if it was tried.
 *
 * @param settings those to set, in the order of their keys; none if no setting would help
 */
public record Advice(String text, Map<String, String> settings) {
  public Advice {
    settings = Collections.unmodifiableMap(new TreeMap<>(settings));
  }
}
