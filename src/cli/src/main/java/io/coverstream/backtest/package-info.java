/**
 * Backtests, which replay past events through the live operator under one or more settings.
 * Internal.
 */
@NullMarked
package io.coverstream.backtest;

import org.jspecify.annotations.NullMarked;
