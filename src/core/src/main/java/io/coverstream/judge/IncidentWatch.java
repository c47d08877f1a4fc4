package io.coverstream.judge;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Figures;
import io.coverstream.diagnose.Goal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides which of a group's stretches are incidents, and keeps those that have ended. At most one
 * of each kind lasts at a time. Stored as:
 *
 * <pre>
 * list of {@link StretchFinder}, list of {@link Stretch}, signed lastEndedIn, signed lowUntil
 * </pre>
 */
final class IncidentWatch {

  /** The ended incidents that are kept. Past this, the weakest of the older half is dropped. */
  private static final int KEPT = 20;

  private static final long FINDER_BYTES = 250;
  private static final long STRETCH_BYTES = 80;

  /**
   * Width or bias that has come this often in a month is the group's habit, such as a rush hour.
   */
  private static final int HABIT = 3;

  /** It is then an incident again only if it goes this many times as far as before. */
  private static final double BEYOND_HABIT = 1.25;

  /** One for each signal, unless it was {@linkplain #write written} only to be judged. */
  private final StretchFinder[] finders;

  /** Oldest first. */
  private final List<Stretch> ended = new ArrayList<>(0);

  /** The start of the window in which the last one ended. */
  private long lastEndedIn;

  /** The number of the label that ended the last stretch of low coverage. */
  private long lowUntil = -1;

  IncidentWatch(Goal goal, double level) {
    List<Signal> signals = Signal.of(goal);
    finders = new StretchFinder[signals.size()];
    Arrays.setAll(finders, at -> new StretchFinder(signals.get(at), level));
  }

  /**
   * Takes a label in the window that starts at this time. Returns whether an incident began or
   * ended.
   */
  boolean add(Observation label, double share, long window) {
    boolean changed = false;
    // Signals come in pairs of one kind.
    for (int at = 0; at < finders.length; at += 2) {
      StretchFinder one = finders[at];
      StretchFinder other = finders[at + 1];
      if (one.isOpen() || other.isOpen()) {
        if (one.isOpen() && other.signal == Signal.WIDE_ANSWERS) {
          // Answers stay wide for a while after a shock. Following them shows that this is no news.
          other.add(label, share);
        }
        changed |= follow(one.isOpen() ? one : other, label, share, window);
      } else {
        one.add(label, share);
        other.add(label, share);
        changed |= openIfFound(one, other, label);
      }
    }
    return changed;
  }

  private boolean openIfFound(StretchFinder one, StretchFinder other, Observation label) {
    boolean first = isNews(one, label);
    if (!first && !isNews(other, label)) {
      return false;
    }
    // Where both point the same way, the first has the closer date.
    first |=
        one.signal.kind != Stretch.Kind.BIAS
            && one.signal.kind != Stretch.Kind.YESES
            && one.isUnderWay();
    (first ? one : other).open();
    (first ? other : one).clear();
    return true;
  }

  private boolean isNews(StretchFinder finder, Observation label) {
    if (!finder.isProven() || !finder.matters(label)) {
      return false;
    }
    Stretch now = finder.stretch();
    List<Stretch> lately =
        ended.stream()
            .filter(
                past -> past.kind() == now.kind() && now.from() - past.to() < StretchFinder.MONTH)
            .toList();
    boolean lingers =
        finder.signal == Signal.WIDE_ANSWERS
            && lately.stream().anyMatch(past -> past.to() >= now.from());
    long alike =
        lately.stream()
            .filter(past -> BEYOND_HABIT * Math.abs(past.during()) > Math.abs(now.during()))
            .count();
    return now.kind() == Stretch.Kind.COVERAGE || (!lingers && alike < HABIT);
  }

  private boolean follow(StretchFinder finder, Observation label, double share, long window) {
    boolean starting = finder.isStartOfLearning();
    Stretch over = finder.add(label, share);
    if (over != null && over.kind() == Stretch.Kind.COVERAGE) {
      lowUntil = label.number();
    }
    if (over != null && !starting) {
      if (ended.size() == KEPT) {
        ended.remove(
            Collections.min(
                ended.subList(0, KEPT / 2), Comparator.comparingDouble(Stretch::evidence)));
      }
      ended.add(over);
      lastEndedIn = window;
    }
    return over != null;
  }

  void revise(
      @Nullable Observation before,
      double shareBefore,
      @Nullable Observation after,
      double shareAfter) {
    for (StretchFinder finder : finders) {
      finder.revise(before, shareBefore, after, shareAfter);
    }
  }

  /** Low coverage first. */
  List<Stretch> lasting() {
    return Arrays.stream(finders)
        .filter(StretchFinder::isOpen)
        .map(StretchFinder::stretch)
        .toList();
  }

  List<Stretch> ended() {
    return ended;
  }

  /** The last incident, if it ended in the window that starts at this time. */
  @Nullable Stretch endedIn(long window) {
    return ended.isEmpty() || lastEndedIn != window ? null : ended.get(ended.size() - 1);
  }

  /** Whether an incident of low coverage lasts, and shows no sign of ending. */
  boolean isLow() {
    return misses().anyMatch(each -> !each.isFading());
  }

  /** Whether a stretch of low coverage is ending, or has ended since the label with this number. */
  boolean hasRecoveredSince(long number) {
    return lowUntil >= number || misses().anyMatch(StretchFinder::isFading);
  }

  private Stream<StretchFinder> misses() {
    return Arrays.stream(finders)
        .filter(each -> each.isOpen() && each.signal.kind == Stretch.Kind.COVERAGE);
  }

  /** How many labels count as one, since misses come in runs. */
  double dispersion() {
    return finders[0].dispersion();
  }

  /** Goes on with a failure that release 2 found in these figures. */
  void resume(long since, Figures figures) {
    finders[0].resume(since, figures.missed() / figures.weight(), figures.equalLabels());
  }

  /** About what the finders and the ended incidents take. */
  long heapBytes() {
    return FINDER_BYTES * finders.length + STRETCH_BYTES * ended.size();
  }

  /**
   * Unless it is written {@code whole}, what is read back can be judged, but takes no more labels.
   */
  void write(ByteWriter out, boolean whole) {
    StretchFinder[] kept =
        whole
            ? finders
            : Arrays.stream(finders)
                .filter(each -> each.isOpen() || each == finders[0])
                .toArray(StretchFinder[]::new);
    out.count(kept.length);
    for (StretchFinder finder : kept) {
      finder.write(out);
    }
    out.list(ended, Stretch::write).signed(lastEndedIn).signed(lowUntil);
  }

  IncidentWatch(ByteReader in, double level) {
    finders = new StretchFinder[in.length(1)];
    Arrays.setAll(finders, unused -> new StretchFinder(in, level));
    ended.addAll(in.list(Stretch::read));
    lastEndedIn = in.signed();
    lowUntil = in.signed();
  }
}
