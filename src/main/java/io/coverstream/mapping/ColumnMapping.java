package io.coverstream.mapping;

import io.coverstream.mapping.cell.CellFormat;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the user says about the columns. Whatever is null or absent is detected.
 *
 * @param columns the user's own column names
 * @param ignored columns to take as absent
 * @param groupBy columns whose values become groups, alone or crossed as {@code carrier+origin}
 * @param bins the rising edges of numeric columns whose ranges become groups
 * @param weights columns that each hold the row's weight in the group of the column's name
 * @param classPrefix what the names of the columns of class probabilities start with
 * @param levels the levels of the run, which quantile forecasts must fit
 * @param labelDelay how long after its request each label is known, whatever the row says
 */
public record ColumnMapping(
    Map<Role, String> columns,
    List<String> ignored,
    List<String> groupBy,
    Map<String, List<Double>> bins,
    List<String> weights,
    @Nullable String classPrefix,
    List<Double> levels,
    @Nullable Duration labelDelay,
    CellFormat cells) {}
