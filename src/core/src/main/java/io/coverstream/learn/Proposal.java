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
public record Proposal(double threshold, double[] memo) {
  private static final double[] NO_MEMO = {};

  /** The paper's τ̂ = ⟨θ, g⟩, where g holds the request's weights in its groups. */
  static Proposal linear(Learner learner, Memory memory) {
    double threshold = 0;
    for (int i = 0; i < memory.size(); i++) {
      threshold += learner.theta(memory.group(i)) * memory.weight(i);
    }
    return new Proposal(threshold, NO_MEMO);
  }
}
