/** Sorting more than fits in memory. Internal. */
@NullMarked
package io.coverstream.backtest.sort;

import org.jspecify.annotations.NullMarked;
