package io.coverstream.mapping;

import java.util.List;

/**
 * What a file held.
 *
 * @param rows data rows, without titles, headers, comments and blank rows
 * @param labelled rows that gave a score as well as a request
 * @param rejected rows that gave a rejection
 * @param firstTime the earliest request, in epoch milliseconds
 * @param lastTime the latest request or score
 * @param timed false if the times were made up from the order of the rows
 * @param instantLabels whether every label was taken as known at the time of its request
 * @param notes sentences for the user on all that was recognised, assumed or skipped
 */
public record InputSummary(
    long rows,
    long labelled,
    long rejected,
    long firstTime,
    long lastTime,
    boolean timed,
    boolean instantLabels,
    List<String> notes) {
  public long requests() {
    return rows - rejected;
  }
}
