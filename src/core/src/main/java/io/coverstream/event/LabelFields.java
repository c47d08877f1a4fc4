package io.coverstream.event;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Collects the fields of one {@link Label}, which are those of a {@code ScoreEvent}. For one
 * thread.
 *
 * @param <B> the builder, which adds the call that ends it
 */
@PublicApi
public abstract class LabelFields<B extends LabelFields<B>> {
  private final String tenant;
  private @Nullable String model;
  private String id = "";
  private @Nullable String labelKey;
  private long time = System.currentTimeMillis();
  private @Nullable Truth truth;
  private List<Answer> echo = List.of();
  private long revision;
  private double probability = 1;

  protected LabelFields(String tenant) {
    this.tenant = tenant;
  }

  /**
   * The tenant's model. Without it, an id is that of {@code default}, and a key reaches all models.
   */
  public B model(String name) {
    model = name;
    return self();
  }

  /** The request that it settles. */
  public B id(String request) {
    id = request;
    return self();
  }

  /** In place of an id: it settles every request that has this key. */
  public B labelKey(String key) {
    labelKey = key;
    return self();
  }

  /** When the label became known, if that is not now. */
  public B time(Instant known) {
    time = known.toEpochMilli();
    return self();
  }

  /** The true value of what was forecast. */
  public B value(double label) {
    truth = new Truth.Value(label);
    return self();
  }

  /** The true class. */
  public B labelClass(String name) {
    truth = new Truth.LabelClass(name);
    return self();
  }

  /** The caller's own nonconformity score. */
  public B score(double own) {
    truth = new Truth.OwnScore(own);
    return self();
  }

  /** With a higher revision: the request is unlabelled again. */
  public B retracted() {
    truth = new Truth.Retracted();
    return self();
  }

  /** A higher one replaces the label. */
  public B revision(long number) {
    revision = number;
    return self();
  }

  /** The chance that the request would get a label. */
  public B probability(double chance) {
    probability = chance;
    return self();
  }

  /** The answer that was used, where a request may have been answered more than once. */
  public B echo(Prediction used) {
    echo = used.answers();
    return self();
  }

  /**
   * The label. Its values are checked by whatever takes it.
   *
   * @throws IllegalArgumentException if it lacks a truth, or names no request
   */
  public Label build() {
    if (truth == null) {
      throw new IllegalArgumentException("The label has no value, class or score; give one.");
    }
    if (id.isEmpty() && labelKey == null) {
      throw new IllegalArgumentException("The label has no id; give it one, or a label key.");
    }
    return new Label(
        new TenantKey(tenant, requireNonNullElse(model, TenantKey.DEFAULT)),
        id,
        time,
        truth,
        echo,
        new LabelDetails(labelKey, labelKey != null && model == null, revision, probability),
        null,
        Origin.NONE);
  }

  @SuppressWarnings("unchecked") // B is the subclass.
  private B self() {
    return (B) this;
  }
}
