package io.coverstream.backtest;

import io.coverstream.backtest.input.SortedEvents;
import io.coverstream.config.Settings;
import io.coverstream.event.Output;
import io.coverstream.flink.operator.JobHooks;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;

/**
 * One pass over a backtest's events.
 *
 * @param rows gets each tenant's rows of one kind in order, possibly from several threads
 * @param progress is told now and then which share of the events has been replayed
 */
record Replay(
    SortedEvents events,
    Settings settings,
    JobHooks.PolicyChange policies,
    Consumer<Output> rows,
    DoubleConsumer progress) {}
