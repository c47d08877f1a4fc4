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
 */
@PublicApi
public record LabelDetails(
    @Nullable String key, boolean allModels, long revision, double probability) {
  public static final LabelDetails PLAIN = new LabelDetails(null, false, 0, 1);

  /** The details of a label for one request. */
  public static LabelDetails of(@Nullable String key, long revision, double probability) {
    return key == null && revision == 0 && probability == 1
        ? PLAIN
        : new LabelDetails(key, false, revision, probability);
  }
}
