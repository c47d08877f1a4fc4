/** The files that a run writes to {@code --out}, and the summary that it prints. Internal. */
@NullMarked
package io.coverstream.backtest.results;

import org.jspecify.annotations.NullMarked;
