package io.coverstream.diagnose;

/** Whether a group's coverage is broken now, or only noisy. Stored by position: only append. */
public enum Status {
  OK,
  WARN,
  FAIL,
  TOO_FEW
}
