package io.coverstream.report;

import org.jspecify.annotations.Nullable;

/**
 * Which run of a comparison to ship, and why.
 *
 * @param run null if there are too few labels to choose by
 */
public record Recommendation(@Nullable String run, String headline, String reason) {}
