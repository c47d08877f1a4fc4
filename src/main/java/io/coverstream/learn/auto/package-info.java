/** The parts of the default learner; see docs/auto.md. Internal: use {@code learn.Auto}. */
@NullMarked
package io.coverstream.learn.auto;

import org.jspecify.annotations.NullMarked;
