package io.coverstream.backtest.input;

import java.nio.charset.Charset;
import java.time.Duration;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the user says about a file. Whatever is null or absent is worked out from the file.
 *
 * @param columns the user's own column names
 * @param ignored columns to take as absent
 * @param classPrefix what the names of the columns of class probabilities start with
 * @param levels the levels of the run, which quantile forecasts must fit
 * @param labelDelay how long after its request each label is known, whatever the file says
 */
public record InputFormat(
    Map<Role, String> columns,
    List<String> ignored,
    Grouping grouping,
    @Nullable String classPrefix,
    List<Double> levels,
    @Nullable Duration labelDelay,
    Spelling spelling) {

  /** The format of a file that speaks for itself. */
  public static InputFormat detected(List<Double> levels) {
    return new InputFormat(
        Map.of(),
        List.of(),
        new Grouping(List.of(), Map.of(), List.of()),
        null,
        levels,
        null,
        new Spelling(null, null, null, null, null, null));
  }

  /**
   * Groups made from columns.
   *
   * @param groupBy each a column, or columns crossed as {@code carrier+origin}
   * @param bins the rising edges of numeric columns
   * @param weights columns that each hold the row's weight in the group of the column's name
   */
  public record Grouping(
      List<String> groupBy, Map<String, List<Double>> bins, List<String> weights) {}

  /**
   * How the file writes text, numbers and times.
   *
   * @param timeFormat a unit, such as {@code seconds}, or a pattern of {@code DateTimeFormatter}
   * @param zone the zone of times that name none
   */
  public record Spelling(
      @Nullable Character delimiter,
      @Nullable Charset encoding,
      @Nullable DecimalMark decimal,
      @Nullable DateOrder dateOrder,
      @Nullable String timeFormat,
      @Nullable ZoneId zone) {}
}
