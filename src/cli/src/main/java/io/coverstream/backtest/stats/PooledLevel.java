package io.coverstream.backtest.stats;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.diagnose.Status;
import io.coverstream.event.field.Membership;
import io.coverstream.report.Comparison;
import io.coverstream.report.GroupResult;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The results of all tenants of one run at one level, pooled by their labels. */
public record PooledLevel(List<LevelResult> tenants) {
  private static final double TOLERANCE = 0.02;
  private static final double STANDARD_ERRORS = 3;

  /** Below this many labels a group's error is mostly chance, and would always be the worst. */
  private static final long LARGE_GROUP = 500;

  public static SortedMap<Double, PooledLevel> byLevel(List<LevelResult> results) {
    SortedMap<Double, PooledLevel> levels = new TreeMap<>();
    for (LevelResult level : results) {
      levels
          .computeIfAbsent(level.all().level(), unused -> new PooledLevel(new ArrayList<>()))
          .tenants
          .add(level);
    }
    return levels;
  }

  /** A figure of the all-rows groups, per labelled request. */
  @Nullable Double mean(Function<GroupResult, @Nullable Double> figure) {
    return mean(wholes(), figure);
  }

  private static @Nullable Double mean(
      List<GroupResult> groups, Function<GroupResult, @Nullable Double> figure) {
    double sum = 0;
    double weight = 0;
    for (GroupResult group : groups) {
      Double value = figure.apply(group);
      if (value != null) {
        sum += value * group.weight();
        weight += group.weight();
      }
    }
    return weight > 0 ? sum / weight : null;
  }

  private List<GroupResult> wholes() {
    return tenants.stream().map(LevelResult::all).toList();
  }

  /** Many small tenants can each be within chance of the level while their sum is not. */
  boolean isOffTarget() {
    return tenants.size() > 1 && isOffTarget(wholes());
  }

  private static boolean isOffTarget(List<GroupResult> groups) {
    Double coverage = mean(groups, GroupResult::coverage);
    double level = groups.get(0).level();
    double chance = STANDARD_ERRORS * Math.sqrt(level * (1 - level) / effectiveLabels(groups));
    return coverage != null && Math.abs(coverage - level) > TOLERANCE + chance;
  }

  private static double effectiveLabels(List<GroupResult> groups) {
    double weight = 0;
    double squares = 0;
    for (GroupResult group : groups) {
      weight += group.weight();
      squares += group.weight() > 0 ? group.weight() * group.weight() / group.effectiveLabels() : 0;
    }
    return weight * weight / squares;
  }

  /**
   * A line for each group that is under the level in every tenant that can judge it, and beyond
   * chance in their sum.
   */
  List<String> lowInEveryTenant() {
    Map<String, List<GroupResult>> byName = new TreeMap<>();
    tenants.stream()
        .flatMap(tenant -> tenant.groups().stream())
        .filter(group -> group.status() != Status.TOO_FEW)
        .forEach(
            group -> byName.computeIfAbsent(group.group(), unused -> new ArrayList<>()).add(group));
    return byName.values().stream()
        .filter(
            groups ->
                tenantsOf(groups) > 1
                    && groups.stream().allMatch(PooledLevel::isLow)
                    && isOffTarget(groups))
        .sorted(
            Comparator.comparingDouble(
                groups -> ScoreFunction.orNaN(mean(groups, GroupResult::coverage))))
        .map(this::lowEverywhere)
        .toList();
  }

  private String lowEverywhere(List<GroupResult> groups) {
    return "%s is low in every tenant%s: %s over %s, at a target of %s."
        .formatted(
            Display.group(groups.get(0)),
            tenantsOf(groups) < tenantsOf(wholes()) ? " with enough of its labels" : "",
            Display.percent(mean(groups, GroupResult::coverage)),
            Display.count(tenantsOf(groups), "tenant"),
            Display.level(groups.get(0).level()));
  }

  private static boolean isLow(GroupResult group) {
    Double coverage = group.coverage();
    return coverage != null && coverage < group.level() && !group.onlyInforms();
  }

  private static long tenantsOf(List<GroupResult> groups) {
    return groups.stream().map(GroupResult::tenant).distinct().count();
  }

  private long labelled() {
    return tenants.stream().mapToLong(tenant -> tenant.all().labelled()).sum();
  }

  Trend trend() {
    Trend sum = new Trend();
    tenants.forEach(tenant -> sum.addAll(tenant.trend()));
    return sum;
  }

  public Comparison.Row row(String name) {
    List<GroupResult> judged =
        tenants.stream()
            .flatMap(LevelResult::byName)
            .filter(group -> group.status() != Status.TOO_FEW)
            .toList();
    List<GroupResult> large =
        judged.stream().filter(group -> group.labelled() >= LARGE_GROUP).toList();
    boolean anyNamed = large.stream().anyMatch(group -> !group.group().equals(Membership.ALL));
    GroupResult worst =
        (anyNamed ? large : judged)
            .stream().max(Comparator.comparingDouble(GroupResult::error)).orElse(null);
    return new Comparison.Row(
        name,
        labelled(),
        mean(GroupResult::coverage),
        worst == null
            ? null
            : (tenants.size() > 1 ? Display.tenant(worst) + ": " : "") + worst.group(),
        worst == null ? null : worst.error(),
        judged.stream().filter(group -> group.status() == Status.FAIL).count(),
        mean(GroupResult::meanWidth),
        mean(GroupResult::intervalScore),
        mean(GroupResult::pinballLoss),
        mean(GroupResult::externalRegret),
        mean(GroupResult::swapRegret));
  }
}
