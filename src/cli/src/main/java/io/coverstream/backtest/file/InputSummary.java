package io.coverstream.backtest.file;

import io.coverstream.backtest.layout.LongestDelays;
import io.coverstream.config.Settings;
import java.util.List;

/**
 * What the user should know about the rows that were mapped.
 *
 * @param source the name that the events' origins carry, such as the file's
 * @param timed false if the times were made up from the order of the rows
 * @param notes sentences on all that was recognised, assumed or skipped
 * @param doubts reasons to think that the file means something else, each with the flags that
 *     settle it
 * @param models for each model in columns of its own, the settings that spell out how it was read
 */
public record InputSummary(
    String source,
    boolean timed,
    List<String> notes,
    List<String> doubts,
    List<Settings> models,
    LongestDelays delays) {}
