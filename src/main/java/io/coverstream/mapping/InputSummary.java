package io.coverstream.mapping;

import java.util.List;

/**
 * What the user should know about the rows that were mapped.
 *
 * @param source the name that the events' origins carry, such as the file's
 * @param timed false if the times were made up from the order of the rows
 * @param notes sentences on all that was recognised, assumed or skipped
 */
public record InputSummary(String source, boolean timed, List<String> notes) {}
