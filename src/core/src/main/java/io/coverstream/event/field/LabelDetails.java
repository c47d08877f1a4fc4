package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import org.jspecify.annotations.Nullable;

/**
 * What a label says about itself.
 *
 * @param key the {@code label_key} of the requests that it settles
 * @param allModels whether it names no model, so that its key reaches all of the tenant's
 * @param revision a higher one replaces a lower
 * @param probability the chance that its request would get a label
 * @param change null unless it is from a change feed
 */
@PublicApi
public record LabelDetails(
    @Nullable String key,
    boolean allModels,
    long revision,
    double probability,
    @Nullable RowChange change) {
  public static final LabelDetails PLAIN = new LabelDetails(null, false, 0, 1);

  /** The details of a label that is from no change feed. */
  public LabelDetails(@Nullable String key, boolean allModels, long revision, double probability) {
    this(key, allModels, revision, probability, null);
  }

  /** The details of a label for one request. */
  public static LabelDetails of(@Nullable String key, long revision, double probability) {
    return key == null && revision == 0 && probability == 1
        ? PLAIN
        : new LabelDetails(key, false, revision, probability);
  }

  public LabelDetails from(@Nullable RowChange row) {
    return row == null ? this : new LabelDetails(key, allModels, revision, probability, row);
  }

  /** Whether it is from a change feed's snapshot. */
  public boolean isSnapshot() {
    return change != null && change.snapshot();
  }
}
