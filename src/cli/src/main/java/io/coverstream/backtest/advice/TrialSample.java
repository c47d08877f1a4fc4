package io.coverstream.backtest.advice;

import static java.util.Objects.requireNonNull;

import io.coverstream.backtest.input.SortedEvents;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.engine.Engine;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The first requests of the busiest tenants, with what the main run made of them. They can be
 * replayed under other settings, on the {@link Engine}.
 *
 * <p>No answer depends on a later event, so the main run's outcomes are the control of every trial.
 * Its size goes by counts alone, which keeps the advice deterministic.
 */
public final class TrialSample implements Consumer<Output> {
  /** The sample holds a request for so many events, within the two bounds. */
  private static final int EVENTS_PER_REQUEST = 12;

  private static final int LEAST_REQUESTS = 10_000;
  private static final int MOST_REQUESTS = 20_000;

  /** A request counts as several if it has more groups, classes and features than this. */
  private static final int PARTS_PER_REQUEST = 16;

  /** The busiest tenants are found among this many first events. */
  private static final int SURVEYED = 100_000;

  private static final int LEAST_TENANTS = 3;

  private record Name(TenantKey key, String id, long time) {
    static Name of(Outcome outcome) {
      return new Name(outcome.key(), outcome.id(), outcome.time());
    }
  }

  /** One request's outcome in the main run and in a trial. */
  record Pair(Request request, Outcome before, Outcome after) {}

  private final Map<Name, Request> requests = new LinkedHashMap<>();
  private final List<Event> changes = new ArrayList<>();
  private final Map<Name, Outcome> outcomes = new ConcurrentHashMap<>();

  /** The share of the budget that the requests take up. It is under 1 for a short input. */
  private final double used;

  /** No sampled request is later. Most of a long run is, and needs no look-up. */
  private final long lastTime;

  /** Draws the sample. Then pass it the rows of the main run. */
  public TrialSample(SortedEvents events, Settings settings) {
    double left =
        Math.min(MOST_REQUESTS, Math.max(LEAST_REQUESTS, events.size() / EVENTS_PER_REQUEST));
    // Each level has a learner of its own, and learning is about half of the work.
    left /= (1 + settings.get(Options.LEVELS).size()) / 2.0;
    double budget = left;
    Set<TenantKey> tenants = busiest(events, left);
    for (Iterator<Event> each = events.iterator(); left > 0 && each.hasNext(); ) {
      Event event = each.next();
      if (event instanceof TenantChange && tenants.contains(event.key())) {
        changes.add(event);
      } else if (event instanceof Request request && tenants.contains(event.key())) {
        requests.putIfAbsent(
            new Name(request.key(), request.id(), request.time()), withoutKey(request));
        int classes =
            request.forecast() instanceof Forecast.Classes listed ? listed.classes().size() : 0;
        left -=
            Math.max(
                1,
                (double) (classes + request.groups().size() + request.features().size())
                    / PARTS_PER_REQUEST);
      }
    }
    used = 1 - Math.max(0, left) / budget;
    lastTime = requests.keySet().stream().mapToLong(Name::time).max().orElse(Long.MIN_VALUE);
  }

  private TrialSample(TrialSample whole, int trials) {
    used = Math.min(whole.used, 1.0 / trials);
    lastTime = whole.lastTime;
    changes.addAll(whole.changes);
    whole.requests.entrySet().stream()
        .limit(Math.round(whole.requests.size() * (used / whole.used)))
        .forEach(first -> requests.put(first.getKey(), first.getValue()));
    whole.outcomes.values().forEach(this);
  }

  /** The part that each of so many trials can replay within the one budget. */
  TrialSample sharedBy(int trials) {
    return used * trials <= 1 ? this : new TrialSample(this, trials);
  }

  /**
   * As few tenants as fill the sample, since one with a handful of labels shows only its warm-up.
   */
  private static Set<TenantKey> busiest(SortedEvents events, double wanted) {
    Map<TenantKey, Integer> counts = new TreeMap<>();
    int seen = 0;
    for (Iterator<Event> each = events.iterator(); seen < SURVEYED && each.hasNext(); seen++) {
      if (each.next() instanceof Request request) {
        counts.merge(request.key(), 1, Integer::sum);
      }
    }
    Set<TenantKey> chosen = new HashSet<>();
    double expected = 0;
    for (Map.Entry<TenantKey, Integer> tenant :
        counts.entrySet().stream()
            .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
            .toList()) {
      if (expected < wanted || chosen.size() < LEAST_TENANTS) {
        chosen.add(tenant.getKey());
        expected += (double) tenant.getValue() * events.size() / seen;
      }
    }
    return chosen;
  }

  /** Keeps the first outcome of each sampled request. It may be called from several threads. */
  @Override
  public void accept(Output row) {
    if (row instanceof Outcome outcome
        && outcome.time() <= lastTime
        && requests.containsKey(Name.of(outcome))) {
      outcomes.putIfAbsent(Name.of(outcome), outcome);
    }
  }

  /** A copy without the label key, since a trial labels each request by its id. */
  private static Request withoutKey(Request request) {
    return new Request(
        request.key(),
        request.id(),
        request.time(),
        request.groups(),
        request.forecast(),
        request.features(),
        null,
        request.reply(),
        request.origin());
  }

  int size() {
    return outcomes.size();
  }

  long tenants() {
    return outcomes.keySet().stream().map(Name::key).distinct().count();
  }

  boolean has(Predicate<Outcome> test) {
    return outcomes.values().stream().anyMatch(test);
  }

  /** Replays the sample with each request changed, and returns the labelled ones in their order. */
  List<Pair> replay(Settings settings, UnaryOperator<Request> change) {
    List<Event> events = new ArrayList<>(changes);
    requests.forEach(
        (name, request) -> {
          Outcome outcome = outcomes.get(name);
          if (outcome != null) {
            events.add(change.apply(request));
            Stream.ofNullable(label(request, outcome)).forEach(events::add);
          }
        });
    events.sort(EventOrder.INSTANCE);

    Map<Name, Outcome> tried = new HashMap<>();
    Engine.replay(
        settings,
        UnaryOperator.identity(),
        events.iterator(),
        row -> {
          if (row instanceof Outcome outcome) {
            tried.putIfAbsent(Name.of(outcome), outcome);
          }
        });

    List<Pair> pairs = new ArrayList<>();
    requests.forEach(
        (name, request) -> {
          Outcome before = outcomes.get(name);
          Outcome after = tried.get(name);
          if (before != null && after != null && after.labelTime() != null) {
            pairs.add(new Pair(request, before, after));
          }
        });
    return pairs;
  }

  /**
   * The label that settled a request, made anew from its outcome, so that it is tied to no
   * fingerprint or key.
   */
  private static @Nullable Label label(Request request, Outcome outcome) {
    Long time = outcome.labelTime();
    if (time == null) {
      return null;
    }
    String labelClass = outcome.labelClass();
    Double label = outcome.label();
    Truth truth =
        labelClass != null
            ? new Truth.LabelClass(labelClass)
            : label != null
                ? new Truth.Value(label)
                : new Truth.OwnScore(requireNonNull(outcome.judgements().get(0).score()));
    return new Label(
        request.key(),
        request.id(),
        Math.max(time, request.time()),
        truth,
        List.of(),
        LabelDetails.of(null, 0, outcome.details().probability()),
        null,
        request.origin());
  }
}
