package io.coverstream.backtest.stats;

import io.coverstream.diagnose.Status;
import io.coverstream.event.field.Membership;
import io.coverstream.report.GroupResult;
import io.coverstream.report.Report;
import io.coverstream.report.Report.RunVerdict;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Says in plain words how a run went, and decides what raises an alert. */
public final class RunVerdicts {
  /** One failed window may be a burst that the learner absorbs; this many in a row are not. */
  static final int ALERT_WINDOWS = 3;

  /** The reasons that doubt the labels, not the answers. */
  static final Set<String> UNFAIR_LABELS =
      Set.of("UNEVEN_LABELS", "LABELS_THINNING", "RARE_LABELS");

  private static final int MAX_NAME = 60;

  /** The verdict mentions unlabelled or rejected records above this share of the requests. */
  private static final double NOTABLE_SHARE = 0.05;

  private RunVerdicts() {}

  public static boolean alerts(GroupResult group) {
    return group.status() == Status.FAIL || group.longestFailure() >= ALERT_WINDOWS;
  }

  static RunVerdict of(RunResult run) {
    RunVerdict verdict = ofCoverage(run);
    List<String> doubts = run.description().doubts();
    if (doubts.isEmpty()) {
      return verdict;
    }
    String detail = String.join(" ", doubts) + " " + verdict.detail();
    return verdict.status() == Status.OK
        ? new RunVerdict(
            Status.WARN, "The input may mean something else, so coverage is not confirmed.", detail)
        : new RunVerdict(verdict.status(), verdict.headline(), detail);
  }

  private static RunVerdict ofCoverage(RunResult run) {
    List<GroupResult> attention = run.attention();
    long groups = run.groups().count();
    long tooFew = run.groups().filter(group -> group.status() == Status.TOO_FEW).count();
    if (tooFew == groups) {
      return new RunVerdict(
          Status.TOO_FEW,
          "There are too few labels to judge coverage.",
          whyTooFew(run) + caveats(run));
    }
    String detail =
        overall(run)
            + (attention.isEmpty() ? "" : worst(run, attention.get(0)))
            + (tooFew > 0
                ? " " + Display.count(tooFew, "group") + " had too few labels to judge."
                : "")
            + caveats(run);
    long failed = attention.stream().filter(group -> group.status() == Status.FAIL).count();
    long alerting = attention.stream().filter(RunVerdicts::alerts).count();
    if (failed > 0) {
      return new RunVerdict(
          Status.FAIL,
          "Coverage is off target in "
              + Display.count(failed)
              + " of "
              + Display.count(groups, "group")
              + ".",
          detail);
    }
    if (alerting > 0) {
      return new RunVerdict(
          Status.WARN,
          "No group failed over the whole run, but "
              + Display.count(alerting)
              + " did for a stretch.",
          detail);
    }
    if (PooledLevel.byLevel(run.levels()).values().stream().anyMatch(PooledLevel::isOffTarget)) {
      return new RunVerdict(
          Status.WARN,
          "No single group is clearly off target, but all tenants together are.",
          detail);
    }
    if (attention.stream().anyMatch(group -> UNFAIR_LABELS.contains(group.reason()))) {
      return new RunVerdict(
          Status.WARN,
          "The labels may be no fair sample of the requests, so coverage is not confirmed.",
          detail);
    }
    if (!attention.isEmpty()) {
      return new RunVerdict(
          Status.WARN,
          "No group is clearly off target, but "
              + Display.count(attention.size())
              + (attention.size() == 1 ? " is" : " are")
              + " worth a look.",
          detail);
    }
    return new RunVerdict(
        Status.OK,
        groups == 1
            ? "Coverage is on target."
            : "Coverage is on target in every group"
                + (tooFew > 0 ? " that has enough labels." : "."),
        detail);
  }

  private static String overall(RunResult run) {
    List<String> levels = new ArrayList<>();
    PooledLevel.byLevel(run.levels())
        .forEach(
            (level, pooled) -> {
              Double coverage = pooled.mean(GroupResult::coverage);
              if (coverage != null) {
                levels.add(
                    Display.percent(coverage)
                        + " of the time at a target of "
                        + Display.level(level));
              }
            });
    long tenants = run.totals().tenants();
    return levels.isEmpty()
        ? "No answer met a label."
        : "Over "
            + Display.count(run.totals().labelled(), "labelled request")
            + (tenants > 1 ? " of " + Display.count(tenants, "tenant") : "")
            + ", the answer held the truth "
            + String.join(", and ", levels)
            + ".";
  }

  private static String worst(RunResult run, GroupResult group) {
    String name =
        group.group().equals(Membership.ALL)
            ? "all requests"
            : Display.shortened(group.group(), MAX_NAME);
    String tenant =
        run.totals().tenants() > 1
            ? " of " + Display.shortened(Display.tenant(group), MAX_NAME)
            : "";
    return " Look first at " + name + tenant + ". " + group.message();
  }

  private static String whyTooFew(RunResult run) {
    Report.Totals totals = run.totals();
    return totals.requests() == 0
        ? "The run held no usable request."
        : "Of "
            + Display.count(totals.requests(), "request")
            + ", "
            + Display.count(totals.labelled())
            + " had both an answer and a label, and "
            + Display.count(totals.warmUp())
            + " came during warm-up.";
  }

  private static String caveats(RunResult run) {
    Report.Totals totals = run.totals();
    boolean sampled =
        run.levels().stream().anyMatch(level -> level.all().weight() > level.all().labelled());
    String text = "";
    if (totals.unlabelled() > NOTABLE_SHARE * totals.requests()) {
      text +=
          " "
              + Display.percent((double) totals.unlabelled() / totals.requests())
              + " of the requests never got a label, and "
              + (sampled
                  ? "the others stand for them by their label_probability."
                  : "coverage says nothing of them.");
    }
    if (totals.rejected() > NOTABLE_SHARE * totals.requests()) {
      text += " It leaves out " + Display.count(totals.rejected(), "rejected record") + ".";
    }
    return text;
  }
}
