package io.coverstream.replica.status;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.diagnose.Status;
import io.coverstream.event.Outcome;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.RunningCoverage;
import io.coverstream.tenant.window.RecentWindows;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Judges a group by its recent labels and by its last window, and goes by the worse. */
final class GroupStatuses {
  private static final long DAY = Duration.ofDays(1).toMillis();

  /** Labels are enough once three of the rarer outcome are expected, as in a window. */
  private static final double ENOUGH_OUTCOMES = 3;

  /** Worst first. Too few labels are no fault, but nor are they a sign of health. */
  static final Comparator<Status> WORST_FIRST =
      Comparator.comparingInt(
          List.of(Status.FAIL, Status.WARN, Status.TOO_FEW, Status.OK)::indexOf);

  private record Verdict(
      Status status, String reason, String message, @Nullable Long failingSince) {}

  private final TenantModel model;
  private final long clock;

  /** The clock is the job's, by which a group goes idle. */
  GroupStatuses(TenantModel model, long clock) {
    this.model = model;
    this.clock = clock;
  }

  /** A row for each of the tenant's levels. */
  Stream<GroupStatus> of(Group group) {
    RecentWindows windows = model.windows(group.name);
    return model.policy().levels().stream()
        .map(level -> of(group, level, windows == null ? null : windows.at(level)));
  }

  private GroupStatus of(Group group, double level, RecentWindows.@Nullable OfLevel windows) {
    RunningCoverage running = group.findRunning(level, model.header().generation());
    Verdict verdict = worse(ofLabels(group, level, running), windows);
    if (group.waiting == 0
        && group.lastUsed() + Math.max(DAY, 2 * model.policy().window()) < clock) {
      verdict =
          new Verdict(
              Status.TOO_FEW,
              "IDLE",
              "It has had no request since "
                  + Instant.ofEpochMilli(group.lastUsed())
                  + ". Then: "
                  + verdict.message,
              null);
    }
    return new GroupStatus(
        group.name,
        level,
        verdict.status,
        verdict.reason,
        verdict.message,
        verdict.failingSince,
        running == null ? null : running.coverage(),
        running == null ? null : running.width(),
        running == null ? 0 : Math.round(running.labels()),
        group.waiting,
        running == null ? null : running.lastLabel(),
        windows == null
            ? List.of()
            : windows.windows().stream().map(GroupStatuses::shown).toList());
  }

  private Verdict ofLabels(Group group, double level, @Nullable RunningCoverage running) {
    Double coverage = running == null ? null : running.coverage();
    if (running == null || coverage == null) {
      return new Verdict(
          Status.TOO_FEW, "NO_LABELS", "There is no labelled request to judge coverage by.", null);
    }
    String figures =
        String.format(
            Locale.ROOT,
            "Coverage is %.1f%% of about the last %d labels, and the target is %s%%. ",
            100 * coverage,
            Math.round(running.labels()),
            BigDecimal.valueOf(level).movePointRight(2).stripTrailingZeros().toPlainString());
    boolean low = running.failingSince() != null || running.isLow(model.groupCount());
    if (low
        && group.name.startsWith(Outcome.CLASS_GROUP_PREFIX)
        && !model.policy().shape().perClass()
        && !group.isDeclared()) {
      return new Verdict(
          Status.WARN,
          "CLASS_NOT_HELD",
          figures + "Coverage is held for each true class only under answer.per-class=true.",
          null);
    } else if (running.failingSince() != null) {
      return new Verdict(
          Status.FAIL,
          "UNDER_COVERAGE",
          figures + "That is too low to be chance.",
          running.failingSince());
    } else if (low) {
      return new Verdict(
          Status.WARN,
          "LOW_COVERAGE",
          figures + "That is low, but may be a passing run of misses.",
          null);
    }
    return running.labels() * Math.min(level, 1 - level) < ENOUGH_OUTCOMES
        ? new Verdict(
            Status.TOO_FEW, "FEW_LABELS", figures + "That is too few labels to judge by.", null)
        : new Verdict(
            Status.OK, "ON_TARGET", figures + "That is not lower than chance allows.", null);
  }

  private static Verdict worse(Verdict ofLabels, RecentWindows.@Nullable OfLevel windows) {
    if (windows == null) {
      return ofLabels;
    }
    Status status =
        windows.failingSince() != null
            ? Status.FAIL
            : windows.windows().get(windows.windows().size() - 1).status();
    Long labelsSince = ofLabels.failingSince;
    if (labelsSince != null) {
      return new Verdict(
          Status.FAIL,
          ofLabels.reason,
          ofLabels.message,
          Math.min(labelsSince, requireNonNullElse(windows.failingSince(), labelsSince)));
    }
    return status != Status.TOO_FEW && WORST_FIRST.compare(status, ofLabels.status) < 0
        ? new Verdict(
            status,
            windows.reason(),
            "In its last window: " + windows.message(),
            windows.failingSince())
        : ofLabels;
  }

  private static GroupStatus.Window shown(RecentWindows.Window window) {
    return new GroupStatus.Window(
        window.start(),
        window.end(),
        window.status(),
        window.requests(),
        window.labels(),
        shown(window.coverage()),
        shown(window.width()));
  }

  private static @Nullable Double shown(float value) {
    return Float.isFinite(value) ? Double.valueOf(Float.toString(value)) : null;
  }
}
