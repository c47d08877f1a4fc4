package io.coverstream.tenant.window;

import static java.util.Objects.requireNonNull;

import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.Status;
import io.coverstream.event.field.Slice;
import io.coverstream.tenant.model.Features;
import java.util.Locale;

/** Verdicts that inform of something that was never promised, and say how to have it promised. */
final class Findings {
  private Findings() {}

  /** A row that warns already keeps its reason. */
  static Diagnosis lowSlice(Diagnosis row, Features.LowSlice low) {
    Slice slice = low.slice();
    boolean warns = row.verdict().status() == Status.WARN;
    return warning(
        row,
        warns ? requireNonNull(row.verdict().reason()) : "LOW_SLICE",
        (warns ? row.verdict().message() + " " : "")
            + String.format(
                Locale.ROOT,
                "Requests with %s were covered only %.1f%% of the time, over their last %d labels. To hold their coverage, add %s to map.group-by%s, or send it as a group.",
                slice.name(),
                100 * low.coverage(),
                low.labels(),
                slice.feature(),
                slice.edges().isEmpty()
                    ? ""
                    : " with map.bins." + slice.feature() + "=" + slice.edges()));
  }

  static Diagnosis classNotHeld(Diagnosis row) {
    Diagnosis.Verdict verdict = row.verdict();
    if (verdict.status() == Status.OK || verdict.status() == Status.TOO_FEW) {
      return row;
    }
    return warning(
        row,
        "CLASS_NOT_HELD",
        verdict.message()
            + " Coverage is held for each true class only under answer.per-class=true.");
  }

  private static Diagnosis warning(Diagnosis row, String reason, String message) {
    return new Diagnosis(
        row.counts(),
        row.coverage(),
        row.regret(),
        row.calibration(),
        new Diagnosis.Verdict(Status.WARN, reason, message, 0));
  }
}
