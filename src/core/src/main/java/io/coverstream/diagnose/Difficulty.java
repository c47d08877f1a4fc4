package io.coverstream.diagnose;

import io.coverstream.api.PublicApi;

/**
 * How hard a request looked when it was answered, beside the tenant's other recent requests. Stored
 * by position.
 */
@PublicApi
public enum Difficulty {
  USUAL,
  /** It got a narrower answer, or its classifier was surer. */
  EASY,
  HARD
}
