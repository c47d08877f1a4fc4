package io.coverstream.event;

import io.coverstream.event.field.Forecast;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decides from a request's fields which kind of {@link Forecast} it has. */
public final class Forecasts {
  private Forecasts() {}

  public static Forecast of(
      @Nullable Double value,
      List<Forecast.Band> bands,
      List<Forecast.ClassProbability> classes,
      double scale)
      throws RejectedException {
    if (value == null && bands.isEmpty()) {
      if (scale != 1) {
        throw new RejectedException(
            Reason.BAD_VALUE,
            "scale is "
                + scale
                + ", but there is nothing to scale; add forecast or quantiles, or leave it out.");
      }
      return classes.isEmpty() ? Forecast.NONE : new Forecast.Classes(classes);
    }
    if (!classes.isEmpty()) {
      throw new RejectedException(
          Reason.BAD_VALUE,
          "class_probabilities cannot go with forecast or quantiles; give one kind of forecast.");
    }
    return value != null && bands.isEmpty()
        ? new Forecast.Point(value, scale)
        : new Forecast.Quantiles(bands, value, scale);
  }
}
