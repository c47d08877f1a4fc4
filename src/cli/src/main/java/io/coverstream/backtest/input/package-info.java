/** The events of a backtest, read from a file or a range of the topics and sorted. Internal. */
@NullMarked
package io.coverstream.backtest.input;

import org.jspecify.annotations.NullMarked;
