package io.coverstream.report;

/**
 * A stretch of low coverage that lasts to the end of the run.
 *
 * @param since about when it began, in epoch milliseconds
 * @param text such as "low since about 25 Feb 2024"
 */
public record LowSpell(long since, double coverage, String text) {}
