package io.coverstream.judge;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.CoverageCheck;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Finds the stretches in which one {@link Signal} is unusual too often, by Page's CUSUM test. The
 * evidence is a log likelihood ratio. A stretch starts where that last left zero, and ends where it
 * peaked. Only counts enter it, so no outlier decides anything. Stored as:
 *
 * <pre>
 * choice signal, sums usual, number swing, signed halved, flag, and if so: sums, 4 numbers (evidence, peak, figure, rate),
 * usuallyWhole labels, count first, signed from, signed to, flag open
 * sums = 6 usuallyWhole
 * </pre>
 */
final class StretchFinder {
  /** Independent labels reach this by chance about once in 10^8 labels. */
  private static final double EVIDENCE = 16;

  /** A stretch has ended once the evidence has fallen this far from its peak. */
  private static final double EVIDENCE_OF_END = 10;

  /** What is usual is known after this many labels. The level says what is usual for misses. */
  private static final double FIRST_LABELS = 50;

  /**
   * What is usual rests on at least half as many labels, and on a whole week, so that it holds the
   * daily and weekly cycles.
   */
  private static final double MEMORY = 2000;

  private static final long WEEK = Duration.ofDays(7).toMillis();

  /**
   * A stretch of wide answers or of bias is the new usual after this long, and {@link #MEMORY}
   * labels.
   */
  static final long MONTH = Duration.ofDays(30).toMillis();

  /** Runs of unusual labels are measured over about twice this many labels. */
  private static final double SWING_LABELS = 16;

  /** A rate counts as higher only from this many standard errors above the usual one. */
  private static final double STANDARD_ERRORS = 2.5;

  /** After this many labels, runs are taken to be twice what has been seen. */
  private static final double UNKNOWN_RUNS = 100;

  /** A value enters the usual mean as at most this many spreads from it. */
  private static final double FARTHEST = 10;

  /** Sums over labels, each by its share. */
  private static final class Sums {
    double labels;
    double unusual;
    double squaredSwings;
    double value;
    double deviation;
    double figure;

    void add(Sums other, double times) {
      labels += times * other.labels;
      unusual += times * other.unusual;
      squaredSwings += times * other.squaredSwings;
      value += times * other.value;
      deviation += times * other.deviation;
      figure += times * other.figure;
    }

    double mean(double sum) {
      return labels > 0 ? sum / labels : 0;
    }

    /** The share of unusual labels, which is never 0 or 1. */
    double rate() {
      return (unusual + 1) / (labels + 2);
    }

    void write(ByteWriter out) {
      out.usuallyWhole(labels)
          .usuallyWhole(unusual)
          .usuallyWhole(squaredSwings)
          .usuallyWhole(value)
          .usuallyWhole(deviation)
          .usuallyWhole(figure);
    }

    void read(ByteReader in) {
      labels = in.usuallyWhole();
      unusual = in.usuallyWhole();
      squaredSwings = in.usuallyWhole();
      value = in.usuallyWhole();
      deviation = in.usuallyWhole();
      figure = in.usuallyWhole();
    }
  }

  final Signal signal;
  private final double level;

  /** The labels before the present stretch, without those of incidents. */
  private final Sums usual = new Sums();

  /**
   * A fading sum of how many more labels were unusual than is usual. Its variance shows how much
   * they come in runs.
   */
  private double swing;

  private long halved;

  // The present stretch. There is none while the evidence is 0.
  private final Sums during = new Sums();
  private double evidence;
  private double peak;
  private double figureAtPeak;
  private double rateAtPeak;
  private double labelsAtPeak;
  private long first;
  private long from;
  private long to;

  /** Whether the stretch is an incident. */
  private boolean open;

  /**
   * What a usual and an unusual label add to the evidence, or NaN. They are kept through a stretch,
   * in which {@link #usual} stands still.
   */
  private double fall = Double.NaN;

  private double rise;

  StretchFinder(Signal signal, double level) {
    this.signal = signal;
    this.level = level;
  }

  /**
   * Takes a label. Returns the incident that it ends, if any.
   *
   * @param share the label's weight, from 0 to 1
   */
  @Nullable Stretch add(Observation label, double share) {
    double value = signal.value(label);
    if (Double.isNaN(value)) {
      return null;
    }
    double unusual = unusual(value, label);
    boolean counts = evidence != 0 || (unusual > 0 && usual.labels >= signal.firstLabels);
    double step = counts ? share * step(unusual) : 0;
    swing += share * (unusual - usual.rate() - swing / SWING_LABELS);
    if (evidence == 0 && step <= 0) {
      count(usual, label, value, unusual, share);
      if (usual.labels > MEMORY && Math.abs(label.time() - halved) > WEEK) {
        usual.add(usual, -0.5);
        halved = label.time();
      }
      return null;
    } else if (evidence == 0) {
      first = label.number();
      from = label.time();
      to = from;
    }
    count(during, label, value, unusual, share);
    evidence += step;
    if (evidence >= peak) {
      to = Math.max(to, label.time());
      markPeak();
    }
    return open ? endIfOver() : dropIfOver();
  }

  private double unusual(double value, Observation label) {
    double limit = signal.limit(usual.mean(usual.value), usual.mean(usual.deviation), label.step());
    return value > limit ? 1 : 0;
  }

  private double step(double unusual) {
    if (evidence == 0 || open || Double.isNaN(fall)) {
      findSteps();
    }
    return unusual > 0 ? rise : fall;
  }

  /**
   * Works out what one label adds to the evidence. The rate at which that neither rises nor falls
   * lies halfway, in log odds, between the allowed rate and the one that is looked for. An
   * incident's end is judged by the rate that it really has.
   */
  private void findSteps() {
    double dispersion = dispersion();
    double rate = usual.rate();
    double unsure =
        STANDARD_ERRORS * Math.sqrt(rate * (1 - rate) * dispersion / (usual.labels + 2));
    double allowed = signal.allowedRate(rate + Math.min(unsure, (1 - rate) / 2), level);
    double odds = signal.odds;
    if (open) {
      double seen = rateAtPeak / (1 - rateAtPeak) * (1 - allowed) / allowed;
      odds = Math.max(Signal.MORE_MISSES.odds, Math.min(Signal.MANY_MISSES.odds, seen));
    }
    double half = Math.sqrt(odds);
    double balance = allowed * half / (1 + allowed * (half - 1));
    double logOdds = open ? StrictMath.log(odds) : signal.logOdds;
    rise = (1 - balance) * logOdds / dispersion;
    fall = -balance * logOdds / dispersion;
  }

  /** How many labels count as one, since the unusual ones come in runs. */
  double dispersion() {
    double rate = Math.max(usual.rate(), signal.allowedRate(0, level));
    double ifIndependent = rate * (1 - rate) * SWING_LABELS / (2 - 1 / SWING_LABELS);
    double seen = Math.max(1, usual.mean(usual.squaredSwings) / ifIndependent);
    // The learner breaks up runs of misses. Nothing does that for the errors, so runs are assumed
    // until they are known.
    return signal.kind == Stretch.Kind.COVERAGE
        ? Math.min(CoverageCheck.MAX_DISPERSION, seen)
        : seen * (1 + UNKNOWN_RUNS / (usual.labels + 1));
  }

  private void count(Sums sums, Observation label, double value, double unusual, double share) {
    double mean = usual.labels > 0 ? usual.mean(usual.value) : value;
    double reach =
        usual.labels < FIRST_LABELS || usual.deviation == 0
            ? Double.POSITIVE_INFINITY
            : FARTHEST * usual.mean(usual.deviation);
    double offset = Math.max(-reach, Math.min(reach, value - mean));
    sums.unusual += share * unusual;
    sums.squaredSwings += share * swing * swing;
    sums.value += share * (mean + offset);
    sums.deviation += share * Math.abs(offset);
    sums.figure += share * signal.figure(label);
    sums.labels += share;
  }

  private void markPeak() {
    peak = evidence;
    figureAtPeak = during.mean(during.figure);
    rateAtPeak = during.rate();
    labelsAtPeak = during.labels;
  }

  private @Nullable Stretch dropIfOver() {
    if (evidence <= 0 || (signal.kind != Stretch.Kind.COVERAGE && during.labels > MEMORY)) {
      usual.add(during, 1);
      clear();
    }
    return null;
  }

  private @Nullable Stretch endIfOver() {
    boolean isUsualNow =
        signal.kind != Stretch.Kind.COVERAGE && during.labels > MEMORY && to - from > MONTH;
    // Ending too soon only splits an incident in two, so runs are allowed for less here.
    if ((peak - evidence) * Math.sqrt(dispersion()) < EVIDENCE_OF_END && !isUsualNow) {
      return null;
    }
    Stretch ended = stretch();
    if (isUsualNow) {
      usual.add(usual, -1);
    }
    clear();
    swing = 0;
    return ended;
  }

  /**
   * Replaces a label, if it is in the present stretch. Either side may be null. An incident that
   * rested on wrong labels is gone.
   */
  void revise(
      @Nullable Observation before,
      double shareBefore,
      @Nullable Observation after,
      double shareAfter) {
    double change = recount(before, -shareBefore) + recount(after, shareAfter);
    if (change != 0) {
      evidence += change;
      peak = Math.max(evidence, peak + change);
      figureAtPeak = during.mean(during.figure);
      open &= peak >= EVIDENCE;
      fall = Double.NaN;
      if (evidence <= 0 || during.labels <= 0) {
        clear();
      }
    }
  }

  private double recount(@Nullable Observation label, double share) {
    if (label == null
        || evidence == 0
        || label.number() < first
        || Double.isNaN(signal.value(label))) {
      return 0;
    }
    double value = signal.value(label);
    double unusual = unusual(value, label);
    double step = share * step(unusual);
    count(during, label, value, unusual, share);
    return step;
  }

  /** Forgets the present stretch. */
  void clear() {
    during.add(during, -1);
    evidence = 0;
    peak = 0;
    open = false;
  }

  /** Whether the present stretch is beyond chance. */
  boolean isProven() {
    return evidence >= EVIDENCE;
  }

  /** Whether it is halfway there, and not fading. */
  boolean isUnderWay() {
    return evidence >= EVIDENCE / 2 && !isFading();
  }

  /** Whether the last labels speak for its end, although runs of them could still explain that. */
  boolean isFading() {
    return (peak - evidence) * dispersion() >= EVIDENCE_OF_END / 2;
  }

  /** Whether the present stretch is large enough for an incident. */
  boolean matters(Observation last) {
    return signal.matters(
        usual.mean(usual.figure), figureAtPeak, usual.mean(usual.deviation), last.step());
  }

  void open() {
    open = true;
  }

  boolean isOpen() {
    return open;
  }

  /**
   * Whether the present stretch began with the group's first labels, and is short: the learner is
   * only getting to know it.
   */
  boolean isStartOfLearning() {
    return usual.labels < FIRST_LABELS && labelsAtPeak < 4 * FIRST_LABELS;
  }

  Stretch stretch() {
    return new Stretch(
        signal.kind,
        from,
        to,
        usual.labels < FIRST_LABELS ? Double.NaN : usual.mean(usual.figure),
        figureAtPeak,
        Math.round(labelsAtPeak),
        peak);
  }

  /**
   * Opens an incident that release 2 knew only as a group that fails, from this time on and with
   * this share of misses.
   */
  void resume(long since, double missed, double labels) {
    during.labels = labels;
    during.unusual = missed * labels;
    during.figure = during.unusual;
    evidence = EVIDENCE;
    from = since;
    to = since;
    markPeak();
    open();
  }

  void write(ByteWriter out) {
    usual.write(out.choice(signal));
    out.number(swing).signed(halved).flag(evidence != 0);
    if (evidence != 0) {
      during.write(out);
      out.number(evidence)
          .number(peak)
          .number(figureAtPeak)
          .number(rateAtPeak)
          .usuallyWhole(labelsAtPeak)
          .count(first)
          .signed(from)
          .signed(to)
          .flag(open);
    }
  }

  StretchFinder(ByteReader in, double level) {
    this(in.choice(Signal.values()), level);
    usual.read(in);
    swing = in.number();
    halved = in.signed();
    if (in.flag()) {
      during.read(in);
      evidence = in.number();
      peak = in.number();
      figureAtPeak = in.number();
      rateAtPeak = in.number();
      labelsAtPeak = in.usuallyWhole();
      first = in.count();
      from = in.signed();
      to = in.signed();
      open = in.flag();
    }
  }
}
