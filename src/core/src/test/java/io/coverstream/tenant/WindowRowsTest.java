package io.coverstream.tenant;

import static io.coverstream.Events.only;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.Events;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Membership;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each row against a slow, direct computation from the outcomes. */
class WindowRowsTest {
  private static final double LEVEL = 0.8;
  private static final double STEP = 0.2;
  private static final int GRID = 10;

  private record Round(double threshold, double score, double weight) {
    double loss(double played) {
      return weight * (score >= played ? LEVEL * (score - played) : (1 - LEVEL) * (played - score));
    }
  }

  @Test
  void countsCoverageRegretsAndThetaEqualADirectComputation() {
    PlainTenant tenant =
        new PlainTenant(
            "learner=gcaci",
            "gcaci.step=" + STEP,
            "levels=" + LEVEL,
            "diagnostics.window=5m",
            "diagnostics.grid=uniform:" + GRID);
    Events.stream(5, 1, 2000).forEach(tenant::apply);
    tenant.finish();
    List<Outcome> outcomes = only(Outcome.class, tenant.rows);
    List<Diagnostics> rows = only(Diagnostics.class, tenant.rows);
    Set<String> groups = rows.stream().map(Diagnostics::group).collect(Collectors.toSet());
    assertThat(rows).hasSize(7 * 9);
    for (Diagnostics row : rows) {
      List<Round> rounds = rounds(outcomes, row.group(), row.start(), row.end());
      double weight = rounds.stream().mapToDouble(Round::weight).sum();
      Map<Long, List<Round>> buckets =
          rounds.stream()
              .collect(
                  Collectors.groupingBy(
                      round -> Math.max(0, Math.min(GRID, Math.round(round.threshold() * GRID)))));
      Diagnosis diagnosis = row.diagnosis();
      assertThat(diagnosis.counts().requests())
          .isEqualTo(
              outcomes.stream()
                  .filter(
                      each ->
                          each.time() >= row.start()
                              && each.time() < row.end()
                              && weight(each, row.group()) > 0)
                  .count());
      assertThat(diagnosis.counts().labelled()).isEqualTo(rounds.size());
      assertThat(diagnosis.coverage().value())
          .isCloseTo(LEVEL - debt(rounds) / weight, within(1e-12));
      assertThat(diagnosis.regret().external()).isCloseTo(regret(rounds) / weight, within(1e-12));
      assertThat(diagnosis.regret().swap())
          .isCloseTo(
              buckets.values().stream().mapToDouble(bucket -> Math.max(0, regret(bucket))).sum()
                  / weight,
              within(1e-12));
      assertThat(row.theta())
          .isCloseTo(STEP * debt(rounds(outcomes, row.group(), 0, row.end())), within(1e-9));
      assertThat(row.thetaNorm())
          .isCloseTo(
              groups.stream()
                  .mapToDouble(
                      group -> STEP * Math.abs(debt(rounds(outcomes, group, 0, row.end()))))
                  .max()
                  .orElseThrow(),
              within(1e-9));
      assertThat(row.coverageError())
          .isCloseTo(Math.abs(diagnosis.coverage().total() - LEVEL), within(1e-12))
          .isLessThanOrEqualTo(row.coverageErrorBound() + 1e-12);
    }
  }

  @Test
  void thetaNormFallsWhenItsGroupsThetaDoesAndRemembersQuietGroups() {
    PlainTenant tenant = new PlainTenant("learner=gcaci", "levels=0.5", "diagnostics.window=1s");
    IntStream.range(0, 600)
        .forEach(i -> tenant.apply(Events.request("t0", "filler" + i, 0, "g" + i)));
    String[] groups = {"g599", "g599", "g3", "g3", "g3", "g599", "g3", "g3", "g599"};
    double[] scores = {9, 9, -9, -9, -9, -9, 9, 9, -9};
    for (int i = 0; i < groups.length; i++) {
      tenant.apply(Events.request("t0", "r" + i, i * 1000L, groups[i]));
      tenant.apply(Events.score("t0", "r" + i, i * 1000L, scores[i]));
    }
    tenant.finish();
    assertThat(only(Diagnostics.class, tenant.rows))
        .filteredOn(row -> row.group().equals("*"))
        .extracting(Diagnostics::thetaNorm)
        .containsExactly(0.5, 1.0, 1.0, 1.0, 1.5, 1.5, 1.0, 0.5, 0.5);
  }

  private static List<Round> rounds(List<Outcome> outcomes, String group, long from, long to) {
    return outcomes.stream()
        .filter(
            each ->
                each.labelTime() != null
                    && each.labelTime() >= from
                    && each.labelTime() < to
                    && weight(each, group) > 0)
        .map(
            each ->
                new Round(
                    each.judgements().get(0).threshold(),
                    each.judgements().get(0).score(),
                    weight(each, group)))
        .toList();
  }

  private static double weight(Outcome outcome, String group) {
    return group.equals("*")
        ? 1
        : outcome.groups().stream()
            .filter(each -> each.group().equals(group))
            .mapToDouble(Membership::weight)
            .sum();
  }

  private static double debt(List<Round> rounds) {
    return rounds.stream()
        .mapToDouble(
            round -> round.weight() * (LEVEL - (round.threshold() >= round.score() ? 1 : 0)))
        .sum();
  }

  private static double regret(List<Round> rounds) {
    return IntStream.rangeClosed(0, GRID)
        .mapToDouble(
            point ->
                rounds.stream()
                    .mapToDouble(
                        round -> round.loss(round.threshold()) - round.loss((double) point / GRID))
                    .sum())
        .max()
        .orElseThrow();
  }
}
