/**
 * Answers in your own process, from what the job has learned. Start at {@link
 * io.coverstream.replica.Replica}.
 */
@NullMarked
package io.coverstream.replica;

import org.jspecify.annotations.NullMarked;
