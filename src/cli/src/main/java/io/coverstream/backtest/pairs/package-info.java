/** Two answers to each of the same labels, and whether one is better beyond chance. Internal. */
@NullMarked
package io.coverstream.backtest.pairs;

import org.jspecify.annotations.NullMarked;
