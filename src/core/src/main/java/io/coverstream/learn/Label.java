package io.coverstream.learn;

import io.coverstream.api.PublicApi;

/**
 * What a {@link Learner} learns from one request.
 *
 * @param served the threshold that the caller received, NaN for none. It differs from the proposed
 *     one where levels were nested or the caller echoed another. Covered means served ≥ score.
 * @param score finite, at most 1e100 in size
 * @param weight how many requests the label stands for: 1 over the chance that its request would
 *     get one. It is negative where {@link Learner#revise} takes a label back.
 */
@PublicApi
public record Label(double served, double score, double weight) {}
