/**
 * What a backtest or a demo leaves behind: the files of {@code --out}, and the closing lines.
 * Internal.
 */
@NullMarked
package io.coverstream.backtest.results;

import org.jspecify.annotations.NullMarked;
