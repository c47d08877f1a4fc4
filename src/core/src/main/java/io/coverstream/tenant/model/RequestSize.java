package io.coverstream.tenant.model;

import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;

/** The limits on what one request makes its tenant learn. The job and every replica apply them. */
public final class RequestSize {
  private static final int LARGEST_STATE = 64 << 20;

  private RequestSize() {}

  /**
   * Rejects a request that is past them.
   *
   * @param thresholds how many it gets, over all levels and parts
   * @param groupSize the length of a group's state under the tenant's learner
   * @param classes how many classes it would leave with thresholds of their own; 0 if it adds none
   */
  public static void check(
      Request request, int thresholds, int groupSize, long classes, int mostClasses)
      throws RejectedException {
    if (classes > mostClasses) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The tenant would have thresholds for over "
              + mostClasses
              + " classes; raise limits.classes, or turn off answer.per-class.");
    }
    if ((request.groups().size() + 1L) * thresholds * groupSize > LARGEST_STATE / Double.BYTES) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The request's groups, classes and levels together would take over 64 MiB of the learner's state; use fewer of one.");
    }
  }
}
