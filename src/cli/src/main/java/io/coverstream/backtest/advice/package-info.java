/** What to change after a run, and the trials that measure what a change gains. Internal. */
@NullMarked
package io.coverstream.backtest.advice;

import org.jspecify.annotations.NullMarked;
