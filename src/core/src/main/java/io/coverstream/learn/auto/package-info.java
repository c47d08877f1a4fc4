/**
 * The parts of the default learner, which docs/auto.md explains. Start at {@code AutoAlgorithm}.
 * Internal: use {@code learn.Auto}.
 */
@NullMarked
package io.coverstream.learn.auto;

import org.jspecify.annotations.NullMarked;
