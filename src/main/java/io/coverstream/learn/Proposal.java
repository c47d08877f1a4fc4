package io.coverstream.learn;

/**
 * A learner's answer to one request.
 *
 * @param threshold finite, or NaN while the learner has nothing to go on
 * @param memo what the learner must be told again when the score comes
 */
@SuppressWarnings("ArrayRecordComponent") // One per request: boxing the memo would dominate.
public record Proposal(double threshold, double[] memo) {}
