package io.coverstream.replica;

import io.coverstream.event.Forecasts;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One request to a {@link Replica}, with the fields of a {@code GroupEvent}. For one thread. */
public final class RequestBuilder {
  static final Origin ORIGIN = new Origin("replica", 0, 0, null);

  private final Replica replica;
  private final String tenant;
  private final String id;
  private final List<Membership> groups = new ArrayList<>();
  private final List<Feature> features = new ArrayList<>(0);
  private final List<Forecast.Band> bands = new ArrayList<>(0);
  private final List<Forecast.ClassProbability> classes = new ArrayList<>(0);
  private String model = TenantKey.DEFAULT;
  private long time = System.currentTimeMillis();
  private @Nullable Double forecast;
  private double scale = 1;
  private @Nullable String labelKey;

  RequestBuilder(Replica replica, String tenant, String id) {
    this.replica = replica;
    this.tenant = tenant;
    this.id = id;
  }

  /** The tenant's model, if it is not {@code default}. */
  public RequestBuilder model(String name) {
    model = name;
    return this;
  }

  /** When the request was made, if that is not now. */
  public RequestBuilder time(Instant made) {
    time = made.toEpochMilli();
    return this;
  }

  /** Groups that the request is in, such as {@code city=oslo}. */
  public RequestBuilder groups(String... names) {
    for (String name : names) {
      groups.add(new Membership(name, 1));
    }
    return this;
  }

  /** A group that it is in with a weight from 0 to 1. */
  public RequestBuilder group(String name, double weight) {
    groups.add(new Membership(name, weight));
    return this;
  }

  /** A point forecast, which asks for an interval. */
  public RequestBuilder forecast(double value) {
    forecast = value;
    return this;
  }

  /** The model's own interval for one level. */
  public RequestBuilder quantiles(double level, double lower, double upper) {
    bands.add(new Forecast.Band(level, lower, upper));
    return this;
  }

  /** The unit in which the errors of the forecast or the quantiles are measured. */
  public RequestBuilder scale(double unit) {
    scale = unit;
    return this;
  }

  /** A class and its probability, which asks for a set. */
  public RequestBuilder classProbability(String name, double probability) {
    classes.add(new Forecast.ClassProbability(name, probability));
    return this;
  }

  /** One of the model's raw inputs. */
  public RequestBuilder feature(String name, double value) {
    features.add(new Feature.Numeric(name, value));
    return this;
  }

  /** One that is a category. */
  public RequestBuilder feature(String name, String value) {
    features.add(new Feature.Text(name, value));
    return this;
  }

  /** What the request forecasts, so that one label can settle many. */
  public RequestBuilder labelKey(String key) {
    labelKey = key;
    return this;
  }

  /**
   * Answers the request, and queues it for the job. It never blocks.
   *
   * @throws IllegalArgumentException with the job's own sentence, if the request cannot be answered
   */
  public Prediction answer() {
    return replica.answer(
        new Request(
            new TenantKey(tenant, model),
            id,
            time,
            groups,
            toForecast(),
            features,
            labelKey,
            Reply.PLAIN,
            ORIGIN));
  }

  private Forecast toForecast() {
    try {
      return Forecasts.of(forecast, bands, classes, scale);
    } catch (RejectedException rejected) {
      throw new IllegalArgumentException(rejected.getMessage(), rejected);
    }
  }
}
