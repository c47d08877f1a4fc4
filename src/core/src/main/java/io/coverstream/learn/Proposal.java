package io.coverstream.learn;

import io.coverstream.api.PublicApi;

/**
 * A learner's answer to one request.
 *
 * @param threshold finite, or NaN while the learner is in warm-up
 * @param memo values to pass back to {@link Learner#learn} when the score comes
 */
@SuppressWarnings("ArrayRecordComponent") // One per request: boxing the memo would dominate.
@PublicApi
public record Proposal(double threshold, double[] memo) {}
