/**
 * A replica behind HTTP: its routes, who may call them, their limits and their metrics. Nothing
 * here computes an answer.
 */
@NullMarked
package io.coverstream.serve;

import org.jspecify.annotations.NullMarked;
