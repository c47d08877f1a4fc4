/**
 * The statistics of a run, added up from the job's output rows for each tenant, level and group.
 * Internal.
 */
@NullMarked
package io.coverstream.backtest.stats;

import org.jspecify.annotations.NullMarked;
