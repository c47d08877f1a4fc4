package io.coverstream.diagnose;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Watches one group at one level, window after window.
 *
 * <p>Report each event to it, and {@link #close} it at the end of each window in which it {@link
 * #hasNews}. Closing it in empty windows too lets it report labels that stop while no request
 * comes. Not safe for use by several threads, except that {@link #write} changes nothing.
 */
public final class GroupMonitor {
  /**
   * The window [start, end), in epoch milliseconds.
   *
   * @param rows how many monitors are closed with it; they share one allowance of false alarms
   * @param waiting the group's requests that still wait for a label
   * @param nextGrid the grid of the windows that follow
   */
  public record Window(long start, long end, int rows, long waiting, Grid nextGrid) {}

  /**
   * Sums since the start or the last {@link #restartTotals}, the open window included.
   *
   * @param labelled labels for requests that had a threshold
   * @param warmUpLabelled labels for requests that had none
   * @param expired requests that stopped waiting without a label
   */
  public record Totals(
      long labelled, long warmUpLabelled, long expired, double weight, double coveredWeight) {
    /** Null without weight. */
    public @Nullable Double coverage() {
      return weight > 0 ? coveredWeight / weight : null;
    }

    /** Of the settled requests, the share that never got a label; null where none is settled. */
    public @Nullable Double unlabelledShare() {
      long settled = labelled + warmUpLabelled + expired;
      return settled > 0 ? (double) expired / settled : null;
    }
  }

  private static final int VERSION = 1;
  private static final int FIELDS = 19;

  private final double level;
  private Grid grid;

  // The open window. A group without labels in it has no tally.
  private @Nullable Tally tally;
  private long requests;
  private double delaySum;
  private long shortestDelay;
  private double widthSum;

  private long totalLabelled;
  private double totalWeight;
  private double totalCoveredWeight;

  // The rarer counts come last, to keep those above within few cache lines.
  private long warmUp;
  private long warmUpLabelled;
  private long expired;
  private long late;
  private long clipped;
  private long totalWarmUpLabelled;
  private long totalExpired;

  private int failedWindows;
  private PastWindows past = PastWindows.NONE;
  private MissingLabelCheck missingLabels = new MissingLabelCheck();

  /** Starts with an empty window. The level is the coverage aimed at, between 0 and 1. */
  public GroupMonitor(double level, Grid grid) {
    this.level = Tally.checkLevel(level);
    this.grid = grid;
  }

  /** The coverage aimed at. */
  public double level() {
    return level;
  }

  /** Counts an answered request; in warm-up it got no threshold. */
  public void request(boolean warmUp) {
    requests++;
    if (warmUp) {
      this.warmUp++;
    }
  }

  /**
   * Counts a label for a request that had a threshold. See {@link Tally#add} for the first three.
   *
   * @param delayMillis from the request to its label
   * @param width the interval's width, the set's size, or else the threshold
   * @param clipped whether the score lay outside the learner's score range
   */
  public void label(
      double threshold,
      double score,
      double weight,
      long delayMillis,
      double width,
      boolean clipped) {
    Tally open = tally == null ? new Tally(level, grid) : tally;
    open.add(threshold, score, weight);
    if (tally == null) {
      tally = open;
      shortestDelay = Long.MAX_VALUE;
    }
    shortestDelay = Math.min(shortestDelay, Math.max(0, delayMillis));
    delaySum += (double) delayMillis;
    widthSum += weight * width;
    totalLabelled++;
    totalWeight += weight;
    totalCoveredWeight += threshold >= score ? weight : 0;
    if (clipped) {
      this.clipped++;
    }
  }

  /** Counts a label for a request that had no threshold. */
  public void warmUpLabel() {
    warmUpLabelled++;
    totalWarmUpLabelled++;
  }

  /** Counts a request that stopped waiting without a label. */
  public void expired() {
    expired++;
    totalExpired++;
  }

  /** Counts an event that came later than the stated lateness. */
  public void late() {
    late++;
  }

  /** Whether anything was counted in the open window. */
  public boolean hasNews() {
    return tally != null || requests > 0 || warmUpLabelled > 0 || expired > 0 || late > 0;
  }

  /** The sums since the start. */
  public Totals totals() {
    return new Totals(
        totalLabelled, totalWarmUpLabelled, totalExpired, totalWeight, totalCoveredWeight);
  }

  /**
   * Starts the totals anew, as when the learner is reset, and drops the evidence of closed windows.
   * The open window keeps its counts.
   */
  public void restartTotals() {
    totalLabelled = 0;
    totalWarmUpLabelled = 0;
    totalExpired = 0;
    totalWeight = 0;
    totalCoveredWeight = 0;
    past = PastWindows.NONE;
  }

  /** Returns the open window's row, and opens the next window. */
  public Diagnosis close(Window window) {
    Tally labels = tally == null ? new Tally(level, grid) : tally;
    Diagnosis.Counts counts =
        new Diagnosis.Counts(
            requests,
            warmUp,
            labels.labelled(),
            warmUpLabelled,
            expired,
            window.waiting(),
            late,
            clipped,
            labels.weight(),
            labels.coveredWeight(),
            delaySum,
            labels.pinballLossSum(),
            widthSum);
    CheckResult result = judge(window, labels);
    Diagnosis.Verdict verdict = result.verdict(failedWindows);
    // The empty hours between nightly batches must not end a run of failures.
    if (result.code() != CheckResult.Code.NO_LABELS) {
      failedWindows = verdict.failedWindows();
    }
    past = past.after(labels.sample(), level);
    open(window.nextGrid());
    return new Diagnosis(counts, coverage(labels), labels.regret(), labels.calibration(), verdict);
  }

  private CheckResult judge(Window window, Tally labels) {
    long labelled = labels.labelled();
    double meanDelay = labelled == 0 ? Double.NaN : delaySum / labelled;
    CheckResult silence =
        missingLabels.close(
            window,
            new MissingLabelCheck.WindowCounts(
                requests, labelled + warmUpLabelled, expired, meanDelay, shortestDelay));
    return silence != null
        ? silence
        : new CoverageCheck(level, window.rows(), labels, past).ofWindow();
  }

  private Diagnosis.Coverage coverage(Tally labels) {
    Diagnosis.Coverage window = labels.coverage();
    Totals totals = totals();
    return new Diagnosis.Coverage(
        window.value(),
        window.low(),
        window.high(),
        totals.weight(),
        totals.coverage(),
        totals.unlabelledShare());
  }

  private void open(Grid nextGrid) {
    grid = nextGrid;
    tally = null;
    requests = 0;
    warmUp = 0;
    warmUpLabelled = 0;
    expired = 0;
    late = 0;
    clipped = 0;
    delaySum = 0;
    shortestDelay = 0;
    widthSum = 0;
  }

  /** The most bytes that {@link #write} would take now. */
  public int maxBytes() {
    return MonitorCodec.FRAME_BYTES
        + FIELDS * MonitorCodec.FIELD_BYTES
        + PastWindows.MAX_BYTES
        + MissingLabelCheck.MAX_BYTES
        + (tally == null ? 0 : tally.maxBytes());
  }

  /** Saves everything, the open window included, with a version and a checksum. */
  public void write(ByteBuffer out) {
    int body = MonitorCodec.openFrame(out, VERSION);
    MonitorCodec.putNumber(out, level);
    grid.write(out);
    MonitorCodec.putCount(out, requests);
    MonitorCodec.putCount(out, warmUp);
    MonitorCodec.putCount(out, warmUpLabelled);
    MonitorCodec.putCount(out, expired);
    MonitorCodec.putCount(out, late);
    MonitorCodec.putCount(out, clipped);
    MonitorCodec.putCount(out, shortestDelay);
    MonitorCodec.putNumber(out, delaySum);
    MonitorCodec.putNumber(out, widthSum);
    MonitorCodec.putCount(out, totalLabelled);
    MonitorCodec.putCount(out, totalWarmUpLabelled);
    MonitorCodec.putCount(out, totalExpired);
    MonitorCodec.putNumber(out, totalWeight);
    MonitorCodec.putNumber(out, totalCoveredWeight);
    MonitorCodec.putCount(out, failedWindows);
    past.write(out);
    missingLabels.write(out);
    MonitorCodec.putCount(out, tally == null ? 0 : 1);
    if (tally != null) {
      tally.write(out);
    }
    MonitorCodec.closeFrame(out, body);
  }

  /**
   * Reads what {@link #write} wrote. The monitor goes on exactly as the saved one would have.
   *
   * @throws IllegalArgumentException if the bytes are damaged or of an unknown version
   * @throws java.nio.BufferUnderflowException if they end within the header
   */
  public static GroupMonitor read(ByteBuffer bytes) {
    int version = bytes.get();
    return switch (version) {
      case 1 -> readV1(MonitorCodec.body(bytes));
      default ->
          throw new IllegalArgumentException(
              "stored monitor has version %s, but this release reads version %s"
                  .formatted(version, VERSION));
    };
  }

  private static GroupMonitor readV1(ByteBuffer in) {
    GroupMonitor monitor = new GroupMonitor(MonitorCodec.getNumber(in), Grid.read(in));
    monitor.requests = MonitorCodec.getCount(in);
    monitor.warmUp = MonitorCodec.getCount(in);
    monitor.warmUpLabelled = MonitorCodec.getCount(in);
    monitor.expired = MonitorCodec.getCount(in);
    monitor.late = MonitorCodec.getCount(in);
    monitor.clipped = MonitorCodec.getCount(in);
    monitor.shortestDelay = MonitorCodec.getCount(in);
    monitor.delaySum = MonitorCodec.getNumber(in);
    monitor.widthSum = MonitorCodec.getNumber(in);
    monitor.totalLabelled = MonitorCodec.getCount(in);
    monitor.totalWarmUpLabelled = MonitorCodec.getCount(in);
    monitor.totalExpired = MonitorCodec.getCount(in);
    monitor.totalWeight = MonitorCodec.getNumber(in);
    monitor.totalCoveredWeight = MonitorCodec.getNumber(in);
    monitor.failedWindows = MonitorCodec.getCount(in, Integer.MAX_VALUE);
    monitor.past = PastWindows.read(in);
    monitor.missingLabels = MissingLabelCheck.read(in);
    if (MonitorCodec.getCount(in, 1) == 1) {
      monitor.tally = Tally.read(in, monitor.level, monitor.grid);
    }
    MonitorCodec.require(!in.hasRemaining(), "bytes are left over");
    return monitor;
  }
}
