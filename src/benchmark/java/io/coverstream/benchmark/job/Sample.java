package io.coverstream.benchmark.job;

/**
 * A running job at one moment. Counts and times are sums since its start.
 *
 * @param events requests and labels that the keyed operator has taken
 * @param outputs what that operator has put out
 * @param waiting this and the next four are Coverstream's own metrics, and 0 for the other jobs
 * @param checkpointBytes the full size of the last completed checkpoint
 */
public record Sample(
    long nanos,
    long cpuNanos,
    long gcMillis,
    long jitMillis,
    long heapBytes,
    long events,
    long outputs,
    long waiting,
    long early,
    long labelled,
    long expired,
    long rejects,
    long checkpoints,
    long failedCheckpoints,
    long checkpointBytes,
    long checkpointMillis) {

  public double secondsSince(Sample start) {
    return (nanos - start.nanos) / 1e9;
  }

  public double eventsPerSecondSince(Sample start) {
    return (events - start.events) / secondsSince(start);
  }
}
