/** An external merge sort, for more items than fit in memory. Internal. */
@NullMarked
package io.coverstream.backtest.sort;

import org.jspecify.annotations.NullMarked;
