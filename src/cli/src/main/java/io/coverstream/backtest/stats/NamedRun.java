package io.coverstream.backtest.stats;

/**
 * A finished run of the same events, under the name that a comparison shows for it.
 *
 * @param baseline whether it is only a yardstick, which the live job cannot run
 */
public record NamedRun(String name, RunResult result, boolean baseline) {
  public NamedRun(String name, RunResult result) {
    this(name, result, false);
  }
}
