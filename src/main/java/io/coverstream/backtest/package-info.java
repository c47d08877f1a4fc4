/** Files, replays and comparisons. Internal. */
@NullMarked
package io.coverstream.backtest;

import org.jspecify.annotations.NullMarked;
