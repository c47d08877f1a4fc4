package io.coverstream.event.field;

import io.coverstream.api.PublicApi;

/** What became known about a request. */
@PublicApi
public sealed interface Truth {
  /** The caller's own score. */
  record OwnScore(double value) implements Truth {}

  /** The number that was forecast. */
  record Value(double value) implements Truth {}

  /** The true class. */
  record LabelClass(String name) implements Truth {}

  /** Nothing did: the request is to be counted as unlabelled. */
  record None() implements Truth {}

  /** An earlier label is withdrawn. */
  record Retracted() implements Truth {}
}
