package io.coverstream.backtest.stats;

import io.coverstream.diagnose.Status;
import io.coverstream.report.GroupResult;
import io.coverstream.report.LowSpell;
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
  public static final Set<String> UNFAIR_LABELS =
      Set.of("UNEVEN_LABELS", "LABELS_THINNING", "RARE_LABELS");

  /** The reason of a group that passes the test although its whole interval is under the level. */
  static final String BELOW_TARGET = "BELOW_TARGET";

  /** An interval that ends so many tolerances under the level is not put down to chance. */
  private static final double FAR_BELOW = 5;

  private static final int MAX_FINDINGS = 5;

  /** The verdict mentions unlabelled or rejected records above this share of the requests. */
  private static final double NOTABLE_SHARE = 0.05;

  private RunVerdicts() {}

  public static boolean alerts(GroupResult group) {
    return group.status() == Status.FAIL || group.longestFailure() >= ALERT_WINDOWS;
  }

  /** How far coverage may lie from the level and not matter, as in the test of a window. */
  public static double tolerance(double level) {
    return Math.min(0.02, Math.min(level, 1 - level) / 2);
  }

  static boolean mayBeChance(GroupResult group) {
    Double high = group.high();
    return group.reason().equals(BELOW_TARGET)
        && high != null
        && high >= group.level() - FAR_BELOW * tolerance(group.level());
  }

  private record Headline(Status status, String text) {}

  static RunVerdict of(RunResult run) {
    List<String> findings =
        PooledLevel.byLevel(run.levels()).values().stream()
            .flatMap(level -> level.lowInEveryTenant().stream())
            .limit(MAX_FINDINGS)
            .toList();
    List<GroupResult> faults = run.faults();
    Headline headline = headline(run, faults, !findings.isEmpty());
    String detail =
        (headline.status == Status.TOO_FEW ? whyTooFew(run) : detail(run, faults)) + caveats(run);
    List<String> doubts = run.description().doubts();
    if (!doubts.isEmpty()) {
      detail = String.join(" ", doubts) + " " + detail;
      if (headline.status == Status.OK) {
        headline = warning("The input may mean something else, so coverage is not confirmed.");
      }
    }
    return new RunVerdict(headline.status, headline.text, detail, findings);
  }

  private static Headline headline(
      RunResult run, List<GroupResult> faults, boolean lowInEveryTenant) {
    long groups = run.groups().count();
    long tooFew = tooFew(run);
    long failed = faults.stream().filter(group -> group.status() == Status.FAIL).count();
    long alerting = faults.stream().filter(RunVerdicts::alerts).count();
    if (tooFew == groups) {
      return new Headline(Status.TOO_FEW, "There are too few labels to judge coverage.");
    } else if (failed > 0) {
      return new Headline(
          Status.FAIL,
          "Coverage is off target in %s of %s."
              .formatted(Display.count(failed), Display.count(groups, "group")));
    } else if (alerting > 0) {
      return warning(
          "No group failed over the whole run, but "
              + Display.count(alerting)
              + " did for a stretch.");
    } else if (PooledLevel.byLevel(run.levels()).values().stream()
        .anyMatch(PooledLevel::isOffTarget)) {
      return warning("No single group is clearly off target, but all tenants together are.");
    } else if (faults.stream().anyMatch(group -> UNFAIR_LABELS.contains(group.reason()))) {
      return warning(
          "The labels may be no fair sample of the requests, so coverage is not confirmed.");
    } else if (lowInEveryTenant) {
      return warning(
          "No group is clearly off target in one tenant, but one is low in all of them.");
    } else if (faults.stream().anyMatch(group -> group.reason().equals(LowSlices.REASON))) {
      return warning(
          "No group is clearly off target, but a slice of the requests is badly covered.");
    } else if (!faults.isEmpty()) {
      return warning(
          "No group is clearly off target, but %s %s worth a look."
              .formatted(Display.count(faults.size()), faults.size() == 1 ? "is" : "are"));
    }
    return new Headline(
        Status.OK,
        groups == 1 || !run.attention().isEmpty()
            ? "Coverage is on target."
            : "Coverage is on target in every group"
                + (tooFew > 0 ? " that has enough labels." : "."));
  }

  private static Headline warning(String text) {
    return new Headline(Status.WARN, text);
  }

  private static long tooFew(RunResult run) {
    return run.groups().filter(group -> group.status() == Status.TOO_FEW).count();
  }

  private static String detail(RunResult run, List<GroupResult> faults) {
    long classes = run.groups().filter(GroupResult::onlyInforms).count();
    long byChance = run.attention().size() - classes - faults.size();
    long tooFew = tooFew(run);
    return overall(run)
        + (faults.isEmpty() ? "" : worst(run, faults.get(0)))
        + (byChance > 0 && faults.isEmpty()
            ? " %s of %s fell short, which is no more than chance gives."
                .formatted(Display.count(byChance), Display.count(run.groups().count(), "group"))
            : "")
        + (classes > 0
            ? " Coverage differs from the target in %s of a true class, where only answer.per-class=true promises it."
                .formatted(Display.count(classes, "group"))
            : "")
        + (tooFew > 0
            ? " " + Display.count(tooFew, "group") + " had too few labels to judge."
            : "");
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
    LowSpell spell = group.lowSpell();
    return " Look first at "
        + Display.group(group, run)
        + ". "
        + group.message()
        + (spell == null ? "" : " It has been " + spell.text() + ".");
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
