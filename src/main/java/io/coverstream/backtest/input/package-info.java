/**
 * Users' files as events. Internal.
 *
 * <p>A {@code Source} gives bytes, a {@code Table} makes rows of them, {@code Columns} says what
 * each column is for, and {@code RowEvents} turns a row into a request and its score.
 */
@NullMarked
package io.coverstream.backtest.input;

import org.jspecify.annotations.NullMarked;
