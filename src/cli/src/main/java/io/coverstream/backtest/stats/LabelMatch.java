package io.coverstream.backtest.stats;

import io.coverstream.mapping.cell.Cells;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a file of requests and a file of labels fit together.
 *
 * @param lonelyRequest the key or id of one that did not match, as is {@code lonelyLabel}
 */
public record LabelMatch(
    long requests,
    long unmatchedRequests,
    @Nullable String lonelyRequest,
    long labels,
    long unmatchedLabels,
    @Nullable String lonelyLabel) {

  /** One side may well hold far more than the other. Both cannot. */
  private static final double FEW = 0.25;

  public String note() {
    return "Requests without a label: %s of %s%s. Labels without a request: %s of %s%s."
        .formatted(
            Display.count(unmatchedRequests),
            Display.count(requests),
            example(lonelyRequest),
            Display.count(unmatchedLabels),
            Display.count(labels),
            example(lonelyLabel));
  }

  public List<String> doubts() {
    return requests - unmatchedRequests <= FEW * requests
            && labels - unmatchedLabels <= FEW * labels
        ? List.of(
            "Almost nothing matches between the two files. "
                + note()
                + " Name columns that both spell alike with --on.")
        : List.of();
  }

  private static String example(@Nullable String name) {
    return name == null ? "" : ", such as " + Cells.quote(name);
  }
}
