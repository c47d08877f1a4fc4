package io.coverstream.report;

import java.util.List;

/** Lines over one rising x axis. NaN is a gap. */
@SuppressWarnings("ArrayRecordComponent") // Only ever written out, never compared.
public record Curves(double[] x, List<Series> series) {
  public record Series(String name, double[] y) {}
}
