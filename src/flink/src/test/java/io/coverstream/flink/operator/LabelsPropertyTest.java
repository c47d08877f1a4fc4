package io.coverstream.flink.operator;

import static io.coverstream.Events.SECOND;
import static io.coverstream.Events.byKey;
import static io.coverstream.Events.keyed;
import static io.coverstream.Events.revision;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.Events;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Order;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.ToDoubleFunction;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Random labels of every kind, with restarts, against {@link DirectLabels}. */
class LabelsPropertyTest {
  private static final List<String> MODELS = List.of("a", "b");
  private static final List<String> GROUPS = List.of("*", "g0", "g1", "soft");

  @ParameterizedTest
  @CsvSource({"ARRIVAL, heap", "ARRIVAL, rocksdb", "EVENT_TIME, heap", "EVENT_TIME, rocksdb"})
  void everyFigureIsThatOfTheFinalLabels(Order order, String backend) throws Exception {
    for (int seed = 0; seed < (backend.equals("heap") ? 12 : 3); seed++) {
      Random random = new Random(seed);
      List<Event> events = events(random);
      try (StageDriver job =
          new StageDriver(
              order,
              "state.backend=" + backend,
              "levels=" + DirectLabels.LEVEL,
              "gcaci.step=" + DirectLabels.STEP,
              "labels.max-wait=60s",
              "labels.early-wait=10s",
              "labels.revisable=30s",
              "diagnostics.window=20s")) {
        job.play(
            new TenantChange(
                new TenantKey("t", "b"),
                Events.START,
                1,
                TenantChange.Action.CONFIGURE,
                Map.of("labels.revisable", "8s"),
                Events.ORIGIN));
        play(job, order, events, random);
        compare(job.endInput(), new DirectLabels(events), "seed " + seed);
      }
    }
  }

  /**
   * In event-time order, stretches of the events come shuffled, and a restart finds them waiting.
   */
  private static void play(StageDriver job, Order order, List<Event> events, Random random)
      throws Exception {
    for (int from = 0; from < events.size(); from += 40) {
      List<Event> stretch =
          new ArrayList<>(events.subList(from, Math.min(events.size(), from + 40)));
      long end = stretch.get(stretch.size() - 1).time() - Events.START;
      if (order == Order.ARRIVAL) {
        job.play(stretch.toArray(Event[]::new));
      } else {
        Collections.shuffle(stretch, random);
        for (Event event : stretch) {
          job.arrive(event);
        }
      }
      if (random.nextInt(5) == 0) {
        job.restart();
      }
      job.clock(end);
    }
  }

  private static List<Event> events(Random random) {
    List<Event> events = new ArrayList<>();
    Set<Long> taken = new HashSet<>();
    LongFunction<Long> near =
        time -> {
          long free = time;
          while (!taken.add(free)) {
            free++;
          }
          return free;
        };
    for (int i = 0; i < 90; i++) {
      long start = (20 + 2 * i) * SECOND;
      boolean shared = random.nextBoolean();
      String model = MODELS.get(random.nextInt(2));
      for (int n = shared ? random.nextInt(6) : 1; n > 0; n--) {
        events.add(
            keyed(
                shared ? MODELS.get(random.nextInt(2)) : model,
                i + "-" + n,
                near.apply(start + random.nextInt(15_000)),
                shared ? "k" + i : null,
                "g" + random.nextInt(2),
                "soft:0." + random.nextInt(1, 10)));
      }
      long first = start + (random.nextInt(8) == 0 ? 60_000 : -12_000) + random.nextInt(30_000);
      for (int n = random.nextInt(7); n > 0; n--) {
        long time = near.apply(first + random.nextInt(8000 * n));
        int number = n - random.nextInt(2);
        double score = number > 0 && random.nextInt(5) == 0 ? Double.NaN : random.nextDouble() / 2;
        double probability = random.nextBoolean() ? 1 : 0.2 + 0.8 * random.nextDouble();
        events.add(
            shared
                ? byKey(i % 4 == 0 ? model : null, "k" + i, time, score, number, probability)
                : revision(model, i + "-1", time, score, number, probability));
      }
    }
    events.sort(Comparator.comparingLong(Event::time));
    return withoutRecurringKeys(events);
  }

  /** A key recurs if a request follows its label, and then a label comes that is no correction. */
  private static List<Event> withoutRecurringKeys(List<Event> events) {
    Map<String, Long> highest = new HashMap<>();
    Set<String> askedAgain = new HashSet<>();
    List<Event> kept = new ArrayList<>();
    for (Event event : events) {
      if (event instanceof Request request && highest.containsKey(request.labelKey())) {
        askedAgain.add(request.labelKey());
      } else if (event instanceof Label label && label.isByKey()) {
        String key = label.details().key();
        if (askedAgain.contains(key) && label.details().revision() <= highest.get(key)) {
          continue;
        }
        highest.merge(key, label.details().revision(), Math::max);
      }
      kept.add(event);
    }
    return kept;
  }

  private static void compare(StageDriver job, DirectLabels direct, String seed) {
    Map<String, Outcome> last = new HashMap<>();
    job.rows(Outcome.class).forEach(outcome -> last.put(outcome.id(), outcome));
    assertThat(job.rows(Prediction.class)).as(seed).hasSameSizeAs(direct.rows);
    assertThat(job.rows(Rejection.class)).as(seed).hasSize(direct.rejections);
    assertThat(job.rows(Outcome.class)).as(seed).hasSizeGreaterThan(last.size() + 10);
    for (DirectLabels.Row row : direct.rows) {
      Outcome.Judgement judged = last.get(row.request.id()).judgements().get(0);
      assertThat(judged.threshold()).as(seed).isCloseTo(row.threshold, within(1e-9));
      assertThat(judged.score())
          .as(seed)
          .isEqualTo(row.isLabelled() ? Double.valueOf(row.score()) : null);
    }
    for (String model : MODELS) {
      for (String group : GROUPS) {
        compare(
            job.rows(Diagnostics.class).stream()
                .filter(row -> row.key().model().equals(model) && row.group().equals(group))
                .toList(),
            direct,
            model,
            group,
            seed + ", " + model + ", " + group);
      }
    }
  }

  private static void compare(
      List<Diagnostics> windows, DirectLabels direct, String model, String group, String what) {
    List<DirectLabels.Row> rows =
        direct.rows.stream()
            .filter(row -> row.request.key().model().equals(model) && row.membership(group) > 0)
            .toList();
    long labelled = rows.stream().filter(DirectLabels.Row::isLabelled).count();
    double weight = direct.sum(model, group, row -> 1);
    double covered = direct.sum(model, group, DirectLabels.Row::covered);
    double loss =
        direct.sum(
            model,
            group,
            row -> (row.score() - row.threshold) * (DirectLabels.LEVEL - row.covered()));
    assertThat(
            new double[] {
              sum(windows, Diagnosis.Counts::requests),
              sum(windows, Diagnosis.Counts::labelled),
              sum(windows, Diagnosis.Counts::expired),
              sum(windows, Diagnosis.Counts::weight),
              sum(windows, Diagnosis.Counts::coveredWeight),
              sum(windows, Diagnosis.Counts::pinballLossSum),
              sum(windows, Diagnosis.Counts::widthSum)
            })
        .as("sums of %s", what)
        .containsExactly(
            new double[] {
              rows.size(),
              (double) labelled,
              (double) (rows.size() - labelled),
              weight,
              covered,
              loss,
              direct.sum(model, group, row -> row.threshold)
            },
            within(1e-9));

    Diagnostics end = windows.get(windows.size() - 1);
    assertThat(
            new double[] {
              end.diagnosis().coverage().totalWeight(),
              end.diagnosis().coverage().total(),
              end.theta(),
              end.coverageError()
            })
        .as("totals of %s", what)
        .containsExactly(
            new double[] {
              weight,
              covered / weight,
              direct.theta(model, group),
              Math.abs(covered / weight - DirectLabels.LEVEL)
            },
            within(1e-9));
    if (group.equals("*")) {
      double norm =
          GROUPS.stream()
              .mapToDouble(each -> Math.abs(direct.theta(model, each)))
              .max()
              .orElseThrow();
      assertThat(end.coverageErrorBound())
          .as("bound of %s", what)
          .isCloseTo(norm / DirectLabels.STEP / weight, within(1e-9));
    }
  }

  private static double sum(List<Diagnostics> windows, ToDoubleFunction<Diagnosis.Counts> figure) {
    return windows.stream()
        .mapToDouble(row -> figure.applyAsDouble(row.diagnosis().counts()))
        .sum();
  }
}
