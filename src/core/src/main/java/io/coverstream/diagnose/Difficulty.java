package io.coverstream.diagnose;

/**
 * How hard a request looked when it was answered, beside the tenant's other recent requests. Stored
 * by position.
 */
public enum Difficulty {
  USUAL,
  /** It got a narrower answer, or its classifier was surer. */
  EASY,
  HARD
}
