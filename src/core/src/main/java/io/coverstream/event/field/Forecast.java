package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the model said, which decides the kind of answer and how a label becomes a score. */
@PublicApi
public sealed interface Forecast {
  Forecast NONE = new None();

  /** The caller computes its own score, and gets the bare threshold. */
  record None() implements Forecast {}

  /**
   * A point forecast. Errors are measured in units of the scale, 1 where the request gives none.
   */
  record Point(double value, double scale) implements Forecast {}

  /**
   * Quantile forecasts, a band for each level, with the point forecast if the request has one too.
   */
  record Quantiles(List<Band> bands, @Nullable Double value, double scale) implements Forecast {}

  /** The model's own interval for one level. */
  record Band(double level, double lower, double upper) {}

  /** Class probabilities. A class that is not listed has probability 0. */
  record Classes(List<ClassProbability> classes) implements Forecast {}

  /** One class of a classifier's output. */
  record ClassProbability(String name, double probability) {}
}
