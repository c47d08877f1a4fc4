package io.coverstream.replica;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One label for a {@link Replica} to send on, with the fields of a {@code ScoreEvent}. For one
 * thread.
 */
public final class LabelBuilder {
  private final Replica replica;
  private final String tenant;
  private @Nullable String model;
  private String id = "";
  private @Nullable String labelKey;
  private long time = System.currentTimeMillis();
  private @Nullable Truth truth;
  private List<Thresholds> echo = List.of();
  private long revision;
  private double probability = 1;

  LabelBuilder(Replica replica, String tenant) {
    this.replica = replica;
    this.tenant = tenant;
  }

  /**
   * The tenant's model. Without it, an id is that of {@code default}, and a key reaches all models.
   */
  public LabelBuilder model(String name) {
    model = name;
    return this;
  }

  /** The request that it settles. */
  public LabelBuilder id(String request) {
    id = request;
    return this;
  }

  /** In place of an id: it settles every request that has this key. */
  public LabelBuilder labelKey(String key) {
    labelKey = key;
    return this;
  }

  /** When the label became known, if that is not now. */
  public LabelBuilder time(Instant known) {
    time = known.toEpochMilli();
    return this;
  }

  /** The true value of what was forecast. */
  public LabelBuilder value(double label) {
    truth = new Truth.Value(label);
    return this;
  }

  /** The true class. */
  public LabelBuilder labelClass(String name) {
    truth = new Truth.LabelClass(name);
    return this;
  }

  /** The caller's own nonconformity score. */
  public LabelBuilder score(double own) {
    truth = new Truth.OwnScore(own);
    return this;
  }

  /** With a higher revision: the request is unlabelled again. */
  public LabelBuilder retracted() {
    truth = new Truth.Retracted();
    return this;
  }

  /** A higher one replaces the label. */
  public LabelBuilder revision(long number) {
    revision = number;
    return this;
  }

  /** The chance that the request would get a label. */
  public LabelBuilder probability(double chance) {
    probability = chance;
    return this;
  }

  /** The answer that was used, where a request may have been answered more than once. */
  public LabelBuilder echo(Prediction used) {
    echo = used.answers().stream().map(Answer::thresholds).toList();
    return this;
  }

  /**
   * Queues the label for the job. It never blocks.
   *
   * @return false if the buffer is full; the label is then still the caller's, to send again later
   * @throws IllegalArgumentException with the job's own sentence, if the label is not valid
   */
  public boolean send() {
    if (truth == null) {
      throw new IllegalArgumentException("The label has no value, class or score; give one.");
    }
    if (id.isEmpty() && labelKey == null) {
      throw new IllegalArgumentException("The label has no id; give it one, or a label key.");
    }
    return replica.send(
        new Label(
            new TenantKey(tenant, requireNonNullElse(model, TenantKey.DEFAULT)),
            id,
            time,
            truth,
            echo,
            new LabelDetails(labelKey, labelKey != null && model == null, revision, probability),
            null,
            RequestBuilder.ORIGIN));
  }
}
