package io.coverstream.flink.operator;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;

/**
 * GCACI under the rules of docs/labels.md, computed slowly: every figure is summed anew from the
 * labels that stand.
 */
final class DirectLabels {
  static final double LEVEL = 0.8;
  static final double STEP = 0.02;
  static final long MAX_WAIT = 60_000;
  static final long EARLY_WAIT = 10_000;
  static final Map<String, Long> REVISABLE = Map.of("a", 30_000L, "b", 8000L);

  /** A request, what it was served, and the label or retraction that stands. */
  static final class Row {
    Request request;
    double threshold;
    Label label;
    long firstLabelledAt;

    boolean isLabelled() {
      return label != null && label.truth() instanceof Truth.OwnScore;
    }

    double score() {
      return ((Truth.OwnScore) label.truth()).value();
    }

    double covered() {
      return threshold >= score() ? 1 : 0;
    }

    double membership(String group) {
      return group.equals("*")
          ? 1
          : request.groups().stream()
              .filter(each -> each.group().equals(group))
              .mapToDouble(Membership::weight)
              .sum();
    }
  }

  final List<Row> rows = new ArrayList<>();
  int rejections;

  /**
   * The labels that were not refused, and those of them that have settled no request and were not
   * replaced.
   */
  private final List<Label> accepted = new ArrayList<>();

  private final List<Label> unused = new ArrayList<>();

  /** The models whose requests each label found when it came. */
  private final Map<Label, List<TenantKey>> found = new HashMap<>();

  DirectLabels(List<Event> events) {
    for (Event event : events) {
      if (event instanceof Request request) {
        answer(request);
      } else if (event instanceof Label score) {
        label(score);
      }
    }
    rejections += unused.size();
  }

  /**
   * The sum over a group's labelled requests, each by its weight in the group over its probability.
   */
  double sum(String model, String group, ToDoubleFunction<Row> figure) {
    return rows.stream()
        .filter(row -> row.isLabelled() && row.request.key().model().equals(model))
        .mapToDouble(
            row ->
                row.membership(group)
                    / row.label.details().probability()
                    * figure.applyAsDouble(row))
        .sum();
  }

  double theta(String model, String group) {
    return STEP * sum(model, group, row -> LEVEL - row.covered());
  }

  private void answer(Request request) {
    Row row = new Row();
    row.request = request;
    row.threshold = theta(request.key().model(), "*");
    request
        .groups()
        .forEach(
            each -> row.threshold += each.weight() * theta(request.key().model(), each.group()));
    rows.add(row);
    List<Label> early =
        accepted.stream()
            .filter(label -> names(label, request) && label.time() + EARLY_WAIT >= request.time())
            .filter(label -> !found.get(label).contains(request.key()))
            .toList();
    unused.removeAll(early);
    early.stream()
        .max(Comparator.comparingLong(label -> label.details().revision()))
        .ifPresent(label -> settle(row, label, request.time()));
  }

  private void label(Label label) {
    List<Row> named = rows.stream().filter(row -> names(label, row.request)).toList();
    List<Row> taking = named.stream().filter(row -> takes(row, label)).toList();
    Label earlier =
        accepted.stream()
            .filter(
                other ->
                    other.id().equals(label.id())
                        && other.key().equals(label.key())
                        && Objects.equals(other.details().key(), label.details().key())
                        && (!unused.contains(other) || other.time() + EARLY_WAIT >= label.time()))
            .findAny()
            .orElse(null);
    boolean stale = earlier != null && earlier.details().revision() >= label.details().revision();
    if (stale) {
      rejections++;
      return;
    }
    taking.forEach(row -> settle(row, label, label.time()));
    rejections += taking.isEmpty() ? Math.min(1, named.size()) : named.size() - taking.size();
    if (label.isByKey() || named.isEmpty()) {
      accepted.remove(earlier);
      unused.remove(earlier);
      accepted.add(label);
      found.put(label, named.stream().map(row -> row.request.key()).toList());
      if (named.isEmpty()) {
        unused.add(label);
      }
    }
  }

  private static boolean names(Label label, Request request) {
    return (label.details().allModels() || label.key().equals(request.key()))
        && (label.isByKey()
            ? label.details().key().equals(request.labelKey())
            : label.id().equals(request.id()));
  }

  private static boolean takes(Row row, Label label) {
    return row.label == null
        ? label.time() <= row.request.time() + MAX_WAIT
        : label.details().revision() > row.label.details().revision()
            && label.time() <= row.firstLabelledAt + REVISABLE.get(row.request.key().model());
  }

  private static void settle(Row row, Label label, long time) {
    row.firstLabelledAt = row.label == null ? time : row.firstLabelledAt;
    row.label = label;
  }
}
