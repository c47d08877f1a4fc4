package io.coverstream.backtest.stats;

/** A finished run of the same events, under the name that a comparison shows for it. */
public record NamedRun(String name, RunResult result) {}
