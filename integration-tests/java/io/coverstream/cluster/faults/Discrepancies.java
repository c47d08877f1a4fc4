package io.coverstream.cluster.faults;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * How output departs from what it should be.
 *
 * @param lost the rows that are missing
 * @param duplicated each further copy of a row's key
 * @param different the rows with other content or that should not be there, and each wrong θ
 */
record Discrepancies(List<String> lost, List<String> duplicated, List<String> different) {
  static final Discrepancies NONE = new Discrepancies(List.of(), List.of(), List.of());

  /** Far above the rounding of a sum in another order, and far below one step of θ. */
  private static final double ROUNDING = 1e-8;

  /** Each of the expected keys must be there once, and no other. */
  static Discrepancies ofKeys(Collection<String> expected, List<String> actual) {
    Set<String> wanted = new HashSet<>(expected);
    Set<String> seen = new HashSet<>();
    List<String> duplicated = new ArrayList<>();
    for (String key : actual) {
      if (!seen.add(key)) {
        duplicated.add(key);
      }
    }
    return new Discrepancies(
        expected.stream().filter(key -> !seen.contains(key)).toList(),
        duplicated,
        seen.stream().filter(key -> !wanted.contains(key)).toList());
  }

  /** The same rows, character for character, in any order. */
  static Discrepancies ofRows(List<Row> expected, List<Row> actual) {
    Map<String, String> wanted = expected.stream().collect(Collectors.toMap(Row::key, Row::value));
    List<String> changed =
        actual.stream()
            .filter(row -> !row.value().equals(wanted.getOrDefault(row.key(), row.value())))
            .map(row -> row.value() + " for " + wanted.get(row.key()))
            .toList();
    return ofKeys(wanted.keySet(), keys(actual))
        .plus(new Discrepancies(List.of(), List.of(), changed));
  }

  /**
   * Holds θ to Algorithm 2's sum over the labelled requests, η·g·(q − 1[score ≤ threshold]) / p,
   * with the final labels and the thresholds that were committed.
   *
   * @param theta by {@link #term}
   */
  static Discrepancies ofTheta(
      List<Load.Sent> requests, List<Row> predictions, double step, Map<String, Double> theta) {
    Map<String, Load.Sent> sent =
        requests.stream().collect(Collectors.toMap(Load.Sent::key, each -> each));
    Map<String, Double> gaps = new TreeMap<>(theta);
    for (Row prediction : predictions) {
      Load.Sent request = sent.get(prediction.key());
      if (request == null
          || request.tenant().equals(Load.DECIDER)
          || request.label().score().isEmpty()) {
        continue;
      }
      Map<String, Double> groups = new HashMap<>(request.groups());
      groups.put("*", 1.0);
      for (JsonNode answer : prediction.json().path("answers")) {
        double level = answer.path("level").asDouble();
        int covered =
            request.label().score().getAsDouble() <= answer.path("threshold").asDouble() ? 1 : 0;
        groups.forEach(
            (group, weight) ->
                gaps.merge(
                    term(request.tenant(), request.model(), level, group),
                    -step * weight * (level - covered) / request.label().probability(),
                    Double::sum));
      }
    }
    gaps.values().removeIf(gap -> Math.abs(gap) < ROUNDING);
    return new Discrepancies(
        List.of(),
        List.of(),
        gaps.entrySet().stream()
            .map(gap -> "θ of " + gap.getKey() + " is off by " + gap.getValue())
            .toList());
  }

  /** Each outcome must have the answers that its request was given. */
  static Discrepancies ofOutcomes(List<Row> predictions, List<Row> outcomes) {
    Map<String, List<String>> given = new HashMap<>();
    predictions.forEach(row -> given.put(row.key(), meanings(row.json().path("answers"))));
    return new Discrepancies(
        List.of(),
        List.of(),
        outcomes.stream()
            .filter(
                row -> !meanings(row.json().findValues("answer")).equals(given.get(row.request())))
            .map(row -> row.value() + " after the answers " + given.get(row.request()))
            .toList());
  }

  private static List<String> meanings(Iterable<JsonNode> answers) {
    List<String> meanings = new ArrayList<>();
    for (JsonNode answer : answers) {
      Stream.of("level", "threshold", "lower", "upper", "decision")
          .forEach(field -> meanings.add(field + "=" + answer.path(field).asText()));
    }
    return meanings;
  }

  static String term(String tenant, String model, double level, String group) {
    return tenant + "/" + model + " " + level + " " + group;
  }

  static List<String> keys(List<Row> rows) {
    return rows.stream().map(Row::key).toList();
  }

  Discrepancies plus(Discrepancies other) {
    return new Discrepancies(
        both(lost, other.lost),
        both(duplicated, other.duplicated),
        both(different, other.different));
  }

  private static List<String> both(List<String> first, List<String> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  @Override
  public String toString() {
    return "lost "
        + sample(lost)
        + ", duplicated "
        + sample(duplicated)
        + ", different "
        + sample(different);
  }

  private static String sample(List<String> all) {
    return all.size() + " " + all.subList(0, Math.min(3, all.size()));
  }
}
