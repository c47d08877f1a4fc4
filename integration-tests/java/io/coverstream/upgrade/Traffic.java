package io.coverstream.upgrade;

import io.coverstream.Events;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.ToLongFunction;

/** Seeded requests and labels for tenants that, between them, use all that a release can store. */
final class Traffic {
  /** These and the weights are exact in binary, so θ does not depend on the order of its sum. */
  static final double GCACI_LEVEL = 0.75;

  static final double GCACI_STEP = 0.0625;

  /** Its labels are sampled too. */
  static final TenantKey REVISED = Events.key("revised");

  /** One of two models whose labels come by key. Only this one takes revisions. */
  static final TenantKey KEYED = new TenantKey("keyed", "revised");

  /** A model that starts from what its tenant's default model has learned. */
  static final TenantKey COPY = new TenantKey("adaptive", "copy");

  private final Map<TenantKey, List<String>> models = new TreeMap<>();
  private final Random random;

  Traffic(int release, long seed) {
    random = new Random(seed);
    add("gcaci", "learner=gcaci", "levels=" + GCACI_LEVEL, "gcaci.step=" + GCACI_STEP);
    add("ftrl", "learner=ftrl", "ftrl.regularizer=hyperbolic-entropy");
    add("mvp", "learner=mvp", "diagnostics.grid=uniform:10");
    add("swap", "learner=swap");
    add("intervals");
    add("quantiles", "answer.range=0,inf");
    add("tails", "answer.sides=separate");
    add("sets");
    add("per-class", "answer.per-class=true");
    if (release >= 2) {
      add("adaptive", "answer.sides=adaptive");
      add("aps", "answer.class-score=aps");
      models.put(REVISED, List.of("labels.revisable=36500d"));
      models.put(KEYED, List.of("labels.revisable=36500d", "levels=0.8"));
      models.put(
          new TenantKey(KEYED.tenant(), "final"), List.of("learner=gcaci", "labels.revisable=0s"));
    }
  }

  private void add(String tenant, String... settings) {
    models.put(Events.key(tenant), List.of(settings));
  }

  /** Each model's own settings. */
  Map<TenantKey, List<String>> models() {
    return models;
  }

  static TenantChange configure(TenantKey key, long time, long version, String... settings) {
    TenantChange own = Events.change("", time, version, TenantChange.Action.CONFIGURE, settings);
    return new TenantChange(key, own.time(), version, own.action(), own.settings(), own.origin());
  }

  /** So many requests of each model, with ids that start with the prefix. */
  List<Request> requests(String prefix, int each, long time) {
    List<Request> requests = new ArrayList<>();
    for (TenantKey key : models.keySet()) {
      for (int i = 0; i < each; i++) {
        requests.add(request(key, prefix + i, time));
      }
    }
    return requests;
  }

  /** The same, without the learners that only the job can answer for. */
  List<Request> requestsForAReplica(String prefix, int each, long time) {
    return requests(prefix, each, time).stream()
        .filter(request -> !List.of("mvp", "swap").contains(request.key().tenant()))
        .toList();
  }

  /** The tenant "gcaci" has more groups than a tenant's header lists. A label key is the id. */
  Request request(TenantKey key, String id, long time) {
    String tenant = key.tenant();
    Request plain =
        Events.request(
            tenant,
            id,
            time,
            "city=" + random.nextInt(tenant.equals("gcaci") ? 90 : 3),
            "rain:" + random.nextInt(3) / 2.0);
    return new Request(
        key,
        id,
        plain.time(),
        plain.groups(),
        forecast(tenant),
        tenant.equals("adaptive") || tenant.equals("aps") ? features() : List.of(),
        tenant.equals(KEYED.tenant()) ? id : null,
        plain.reply(),
        plain.origin());
  }

  private List<Feature> features() {
    return List.of(
        new Feature.Numeric("km", random.nextDouble()),
        new Feature.Text("vehicle", random.nextBoolean() ? "bike" : "van"));
  }

  private Forecast forecast(String tenant) {
    double draw = random.nextDouble();
    return switch (tenant) {
      case "intervals", "tails", "adaptive", "revised", "keyed" -> new Forecast.Point(20 + draw, 1);
      case "quantiles" ->
          new Forecast.Quantiles(
              List.of(new Forecast.Band(0.5, 19, 22), new Forecast.Band(0.9, 17, 24)),
              20 + draw,
              2);
      case "sets", "per-class", "aps" ->
          new Forecast.Classes(
              List.of(
                  new Forecast.ClassProbability("cat", draw),
                  new Forecast.ClassProbability("dog", 1 - draw)));
      default -> Forecast.NONE;
    };
  }

  /** A first label for each request, by {@link #labelName}. */
  Map<String, Label> labels(List<Request> requests, long time) {
    return labels(requests, time, request -> 0);
  }

  Map<String, Label> labels(List<Request> requests, long time, ToLongFunction<Request> revision) {
    Map<String, Label> labels = new LinkedHashMap<>();
    for (Request request : requests) {
      labels.putIfAbsent(
          labelName(request),
          label(request, time, truth(request.forecast()), revision.applyAsLong(request)));
    }
    return labels;
  }

  /** Requests that share a label key share their label. */
  static String labelName(Request request) {
    return request.key().tenant() + "/" + request.id();
  }

  static boolean isRevisable(Request request) {
    return request.key().equals(REVISED) || request.key().equals(KEYED);
  }

  Label label(Request request, long time, Truth truth, long revision) {
    boolean byKey = request.labelKey() != null;
    double probability = request.key().equals(REVISED) ? 1.0 / (1 << random.nextInt(3)) : 1;
    return new Label(
        Events.key(request.key().tenant()),
        byKey ? "" : request.id(),
        Events.START + time,
        truth,
        List.of(),
        new LabelDetails(request.labelKey(), byKey, revision, probability),
        null,
        Events.ORIGIN);
  }

  private Truth truth(Forecast forecast) {
    if (forecast instanceof Forecast.Classes) {
      return new Truth.LabelClass(random.nextBoolean() ? "cat" : "dog");
    }
    return forecast instanceof Forecast.None
        ? new Truth.OwnScore(random.nextDouble())
        : new Truth.Value(15 + 10 * random.nextDouble());
  }
}
