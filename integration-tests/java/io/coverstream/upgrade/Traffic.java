package io.coverstream.upgrade;

import io.coverstream.Events;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;

/** Seeded requests and labels for tenants that, between them, use every learner and answer. */
final class Traffic {
  /** These and the weights are exact in binary, so θ does not depend on the order of its sum. */
  static final double GCACI_LEVEL = 0.75;

  static final double GCACI_STEP = 0.0625;

  /** Each tenant's own settings. */
  static final Map<String, List<String>> TENANTS =
      new TreeMap<>(
          Map.of(
              "gcaci",
              List.of("learner=gcaci", "levels=" + GCACI_LEVEL, "gcaci.step=" + GCACI_STEP),
              "ftrl",
              List.of("learner=ftrl", "ftrl.regularizer=hyperbolic-entropy"),
              "mvp",
              List.of("learner=mvp", "diagnostics.grid=uniform:10"),
              "swap",
              List.of("learner=swap"),
              "intervals",
              List.of(),
              "quantiles",
              List.of("answer.range=0,inf"),
              "tails",
              List.of("answer.sides=separate"),
              "sets",
              List.of(),
              "per-class",
              List.of("answer.per-class=true")));

  private final Random random;

  Traffic(long seed) {
    random = new Random(seed);
  }

  /** The tenant "gcaci" has more groups than a tenant's header lists. */
  Request request(String tenant, String id, long time) {
    return Events.request(
        tenant,
        id,
        time,
        forecast(tenant),
        "city=" + random.nextInt(tenant.equals("gcaci") ? 90 : 3),
        "rain:" + random.nextInt(3) / 2.0);
  }

  private Forecast forecast(String tenant) {
    double draw = random.nextDouble();
    return switch (tenant) {
      case "intervals", "tails" -> new Forecast.Point(20 + draw, 1);
      case "quantiles" ->
          new Forecast.Quantiles(
              List.of(new Forecast.Band(0.5, 19, 22), new Forecast.Band(0.9, 17, 24)),
              20 + draw,
              2);
      case "sets", "per-class" ->
          new Forecast.Classes(
              List.of(
                  new Forecast.ClassProbability("cat", draw),
                  new Forecast.ClassProbability("dog", 1 - draw)));
      default -> Forecast.NONE;
    };
  }

  Label label(String tenant, String id, long time) {
    Truth truth =
        switch (tenant) {
          case "intervals", "tails", "quantiles" -> new Truth.Value(15 + 10 * random.nextDouble());
          case "sets", "per-class" -> new Truth.LabelClass(random.nextBoolean() ? "cat" : "dog");
          default -> new Truth.OwnScore(random.nextDouble());
        };
    return Events.score(tenant, id, time, truth);
  }

  /** So many requests of each tenant, with ids that start with the prefix. */
  List<Request> requests(String prefix, int each, long time) {
    List<Request> requests = new ArrayList<>();
    for (String tenant : TENANTS.keySet()) {
      for (int i = 0; i < each; i++) {
        requests.add(request(tenant, prefix + i, time));
      }
    }
    return requests;
  }

  List<Label> labels(List<Request> requests, long time) {
    return requests.stream().map(each -> label(each.key().tenant(), each.id(), time)).toList();
  }
}
