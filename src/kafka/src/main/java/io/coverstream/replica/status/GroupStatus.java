package io.coverstream.replica.status;

import io.coverstream.diagnose.Status;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One group at one level, now. Its status is the worse of those of its recent labels and its last
 * window.
 *
 * @param reason a code in upper case, as in the diagnostics
 * @param failingSince null unless it fails
 * @param coverage over its recent labels; null without any
 * @param width the mean width, set size or threshold over the same labels
 * @param labels how many labels those figures are worth
 * @param waiting its requests that wait for a label
 * @param windows its last closed windows, oldest first
 */
public record GroupStatus(
    String group,
    double level,
    Status status,
    String reason,
    String message,
    @Nullable Long failingSince,
    @Nullable Double coverage,
    @Nullable Double width,
    long labels,
    long waiting,
    @Nullable Long lastLabelTime,
    List<Window> windows) {

  /** The main figures of a row of the diagnostics topic. */
  public record Window(
      long start,
      long end,
      Status status,
      long requests,
      long labels,
      @Nullable Double coverage,
      @Nullable Double width) {}
}
