package io.coverstream.diagnose;

/** The reason code and message of one check. With the count of failed windows it is a verdict. */
record CheckResult(Code code, String message) {
  /** The stable reason codes; docs/diagnostics.md lists them. */
  enum Code {
    ON_TARGET(Status.OK),
    TIED_SCORES(Status.OK),
    LOW_COVERAGE(Status.WARN),
    HIGH_COVERAGE(Status.WARN),
    UNEVEN_COVERAGE(Status.WARN),
    LABELS_LATE(Status.WARN),
    NEVER_LABELLED(Status.WARN),
    UNEVEN_LABELS(Status.WARN),
    LABELS_THINNING(Status.WARN),
    RARE_LABELS(Status.WARN),
    UNDER_COVERAGE(Status.FAIL),
    OVER_COVERAGE(Status.FAIL),
    MISCALIBRATED(Status.FAIL),
    LABELS_STOPPED(Status.FAIL),
    FEW_LABELS(Status.TOO_FEW),
    NO_LABELS(Status.TOO_FEW);

    final Status status;

    Code(Status status) {
      this.status = status;
    }
  }

  Diagnosis.Verdict verdict(int failedBefore) {
    int failed = code.status == Status.FAIL ? failedBefore + 1 : 0;
    return new Diagnosis.Verdict(code.status, code.name(), message, failed);
  }
}
