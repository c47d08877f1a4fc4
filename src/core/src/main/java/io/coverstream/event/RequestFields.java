package io.coverstream.event;

import io.coverstream.api.PublicApi;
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

/**
 * Collects the fields of one {@link Request}, which are those of a {@code GroupEvent}. For one
 * thread.
 *
 * @param <B> the builder, which adds the call that ends it
 */
@PublicApi
public abstract class RequestFields<B extends RequestFields<B>> {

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

  protected RequestFields(String tenant, String id) {
    this.tenant = tenant;
    this.id = id;
  }

  /** The tenant's model, if it is not {@code default}. */
  public B model(String name) {
    model = name;
    return self();
  }

  /** When the request was made, if that is not now. */
  public B time(Instant made) {
    time = made.toEpochMilli();
    return self();
  }

  /** Groups that the request is in, such as {@code city=oslo}. */
  public B groups(String... names) {
    for (String name : names) {
      groups.add(new Membership(name, 1));
    }
    return self();
  }

  /** A group that it is in with a weight from 0 to 1. */
  public B group(String name, double weight) {
    groups.add(new Membership(name, weight));
    return self();
  }

  /** A point forecast, which asks for an interval. */
  public B forecast(double value) {
    forecast = value;
    return self();
  }

  /** The model's own interval for one level. */
  public B quantiles(double level, double lower, double upper) {
    bands.add(new Forecast.Band(level, lower, upper));
    return self();
  }

  /** The unit in which the errors of the forecast or the quantiles are measured. */
  public B scale(double unit) {
    scale = unit;
    return self();
  }

  /** A class and its probability, which asks for a set. */
  public B classProbability(String name, double probability) {
    classes.add(new Forecast.ClassProbability(name, probability));
    return self();
  }

  /** One of the model's raw inputs. */
  public B feature(String name, double value) {
    features.add(new Feature.Numeric(name, value));
    return self();
  }

  /** One that is a category. */
  public B feature(String name, String value) {
    features.add(new Feature.Text(name, value));
    return self();
  }

  /** What the request forecasts, so that one label can settle many. */
  public B labelKey(String key) {
    labelKey = key;
    return self();
  }

  /**
   * The request. Its values are checked by whatever takes it.
   *
   * @throws IllegalArgumentException if it has forecasts of kinds that do not go together
   */
  public Request build() {
    try {
      return new Request(
          new TenantKey(tenant, model),
          id,
          time,
          List.copyOf(groups),
          Forecasts.of(forecast, List.copyOf(bands), List.copyOf(classes), scale),
          List.copyOf(features),
          labelKey,
          Reply.PLAIN,
          Origin.NONE);
    } catch (RejectedException rejected) {
      throw new IllegalArgumentException(rejected.getMessage(), rejected);
    }
  }

  @SuppressWarnings("unchecked") // B is the subclass.
  private B self() {
    return (B) this;
  }
}
