package io.coverstream.wire;

import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.Diagnosis.Calibration;
import io.coverstream.diagnose.Diagnosis.Counts;
import io.coverstream.diagnose.Diagnosis.Coverage;
import io.coverstream.diagnose.Diagnosis.Regret;
import io.coverstream.diagnose.Diagnosis.Verdict;
import io.coverstream.diagnose.Status;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.field.ColumnWriter;
import io.coverstream.wire.field.FieldReader;
import org.jspecify.annotations.Nullable;

/** {@code Diagnostics}, field by field: the nested Java records as one flat row. */
final class DiagnosticsFields {
  private DiagnosticsFields() {}

  static void write(Diagnostics row, ColumnWriter out) {
    Diagnosis diagnosis = row.diagnosis();
    SharedFields.writeKey(row.key(), out);
    out.number("level", row.level());
    out.text("group", row.group());
    out.integer("window_start", row.start());
    out.integer("window_end", row.end());
    out.text("learner", row.learner());
    writeCounts(diagnosis.counts(), out);
    writeCoverage(diagnosis.coverage(), out);
    writeRegret(diagnosis.regret(), out);
    writeCalibration(diagnosis.calibration(), out);
    out.optionalNumber("theta", row.theta());
    out.optionalNumber("theta_norm", row.thetaNorm());
    out.optionalNumber("coverage_error", row.coverageError());
    out.optionalNumber("coverage_error_bound", row.coverageErrorBound());
    writeVerdict(diagnosis.verdict(), out);
  }

  static Diagnostics read(FieldReader in) {
    TenantKey key = SharedFields.readKey(in);
    double level = in.number("level");
    String group = in.text("group");
    long start = in.int64("window_start");
    long end = in.int64("window_end");
    String learner = in.text("learner");
    Counts counts = readCounts(in);
    Coverage coverage = readCoverage(in);
    Regret regret = readRegret(in);
    Calibration calibration = readCalibration(in);
    Double theta = in.optionalNumber("theta");
    Double thetaNorm = in.optionalNumber("theta_norm");
    Double error = in.optionalNumber("coverage_error");
    Double bound = in.optionalNumber("coverage_error_bound");
    Diagnosis diagnosis = new Diagnosis(counts, coverage, regret, calibration, readVerdict(in));
    return new Diagnostics(
        key, level, group, start, end, learner, diagnosis, theta, thetaNorm, error, bound, null);
  }

  private static void writeCounts(Counts counts, ColumnWriter out) {
    out.integer("requests", counts.requests());
    out.integer("warm_up", counts.warmUp());
    out.integer("labelled", counts.labelled());
    out.integer("warm_up_labelled", counts.warmUpLabelled());
    out.integer("expired", counts.expired());
    out.integer("waiting", counts.waiting());
    out.integer("late", counts.late());
    out.integer("clipped", counts.clipped());
    out.number("weight", counts.weight());
    out.number("covered_weight", counts.coveredWeight());
    out.number("label_delay_sum_ms", counts.labelDelaySum());
    out.number("pinball_loss_sum", counts.pinballLossSum());
    out.number("width_sum", counts.widthSum());
  }

  private static Counts readCounts(FieldReader in) {
    return new Counts(
        in.int64("requests"),
        in.int64("warm_up"),
        in.int64("labelled"),
        in.int64("warm_up_labelled"),
        in.int64("expired"),
        in.int64("waiting"),
        in.int64("late"),
        in.int64("clipped"),
        in.number("weight"),
        in.number("covered_weight"),
        in.number("label_delay_sum_ms"),
        in.number("pinball_loss_sum"),
        in.number("width_sum"));
  }

  private static void writeCoverage(Coverage coverage, ColumnWriter out) {
    out.optionalNumber("coverage", coverage.value());
    out.optionalNumber("coverage_low", coverage.low());
    out.optionalNumber("coverage_high", coverage.high());
    out.number("total_weight", coverage.totalWeight());
    out.optionalNumber("total_coverage", coverage.total());
    out.optionalNumber("unlabelled_share", coverage.unlabelledShare());
  }

  private static Coverage readCoverage(FieldReader in) {
    return new Coverage(
        in.optionalNumber("coverage"),
        in.optionalNumber("coverage_low"),
        in.optionalNumber("coverage_high"),
        in.number("total_weight"),
        in.optionalNumber("total_coverage"),
        in.optionalNumber("unlabelled_share"));
  }

  private static void writeRegret(@Nullable Regret regret, ColumnWriter out) {
    out.optionalNumber("pinball_loss", regret == null ? null : regret.pinballLoss());
    out.optionalNumber("external_regret", regret == null ? null : regret.external());
    out.optionalNumber("swap_regret", regret == null ? null : regret.swap());
  }

  private static @Nullable Regret readRegret(FieldReader in) {
    Double loss = in.optionalNumber("pinball_loss");
    Double external = in.optionalNumber("external_regret");
    Double swap = in.optionalNumber("swap_regret");
    return loss == null || external == null || swap == null
        ? null
        : new Regret(loss, external, swap);
  }

  private static void writeCalibration(@Nullable Calibration calibration, ColumnWriter out) {
    out.optionalNumber("calibration_worst", calibration == null ? null : calibration.worst());
    out.optionalNumber(
        "calibration_worst_threshold", calibration == null ? null : calibration.worstThreshold());
    out.optionalNumber("calibration_mean", calibration == null ? null : calibration.mean());
  }

  private static @Nullable Calibration readCalibration(FieldReader in) {
    Double worst = in.optionalNumber("calibration_worst");
    Double worstThreshold = in.optionalNumber("calibration_worst_threshold");
    Double mean = in.optionalNumber("calibration_mean");
    return mean == null ? null : new Calibration(worst, worstThreshold, mean);
  }

  private static void writeVerdict(Verdict verdict, ColumnWriter out) {
    out.symbol("status", Symbols.STATUSES, verdict.status().name());
    out.text("reason", verdict.reason());
    out.text("message", verdict.message());
    out.integer("failed_windows", verdict.failedWindows());
  }

  private static Verdict readVerdict(FieldReader in) {
    return new Verdict(
        Symbols.constant(Status.class, "status", in.symbol("status", Symbols.STATUSES)),
        in.text("reason"),
        in.text("message"),
        in.int32("failed_windows"));
  }
}
