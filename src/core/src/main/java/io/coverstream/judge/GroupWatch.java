package io.coverstream.judge;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Figures;
import io.coverstream.diagnose.Goal;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one group at one level after each label, long before a window closes. The live
 * job and a backtest keep the same one. Stored as:
 *
 * <pre>
 * choice goal, level, count generation, {@link RecentLabels}, {@link IncidentWatch}, signed lastLabel,
 * choice measure, list of (text class, figures), and under a goal: {@link RecentLabels} decisions
 * </pre>
 */
public final class GroupWatch {
  /** About what one takes in the store. */
  public static final int STORED_BYTES = 600;

  private static final int OWN_BYTES = 260;
  private static final int CLASS_BYTES = 160;

  /** The first so many true classes that a group sees get figures of their own. */
  private static final int MOST_CLASSES = 20;

  public final Goal goal;
  public final double level;

  /** The model's generation of totals. The labels of an earlier one say nothing of this one. */
  public final int generation;

  final RecentLabels labels;
  final IncidentWatch incidents;

  /** Over all of the group's labels. */
  final SortedMap<String, Figures> classes = new TreeMap<>();

  /** Under a goal, its requests, of which those that got a yes are "missed". */
  private @Nullable RecentLabels decisions;

  private long lastLabel;
  private Observation.Measure measure = Observation.Measure.WIDTH;

  /** Starts before the label with this {@link Observation#number}. */
  public GroupWatch(Goal goal, double level, int generation, long number) {
    this(
        goal,
        level,
        generation,
        new RecentLabels(number, Figures.NONE),
        new IncidentWatch(goal, level));
    decisions = goal.decides() ? new RecentLabels(0, Figures.NONE) : null;
  }

  private GroupWatch(
      Goal goal, double level, int generation, RecentLabels labels, IncidentWatch incidents) {
    this.goal = goal;
    this.level = level;
    this.generation = generation;
    this.labels = labels;
    this.incidents = incidents;
  }

  /**
   * Counts a request's first label. Returns whether an incident began or ended.
   *
   * @param membership the request's weight in the group, above 0
   * @param window the start of the open window
   * @param now when the label is counted
   */
  public boolean add(Observation label, double membership, long window, long now) {
    lastLabel = now;
    if (measure != label.measure()) {
      // Storing a reference costs the collector work, even if it is the same.
      measure = label.measure();
    }
    Figures figures = label.figures(membership);
    labels.add(label.number(), figures);
    addToClass(label, figures);
    return incidents.add(label, labels.share(figures.weight()), window);
  }

  /**
   * Counts a decision past the warm-up, at its request's time. Returns whether an incident began or
   * ended.
   */
  public boolean addDecision(long time, boolean yes, double membership, long window) {
    requireNonNull(decisions).add(0, Figures.of(membership, yes, 0, false));
    return incidents.add(Observation.ofRequest(time, yes), membership, window);
  }

  /** Of its recent requests, or of all. Null without a goal or a request. */
  @Nullable Double yesShare(boolean recent) {
    Figures sums = decisions == null ? Figures.NONE : recent ? decisions.recent() : decisions.all();
    return sums.weight() > 0 ? sums.missed() / sums.weight() : null;
  }

  private void addToClass(Observation label, Figures figures) {
    String name = label.labelClass();
    if (name != null && (classes.size() < MOST_CLASSES || classes.containsKey(name))) {
      classes.merge(name, figures, Figures::plus);
    }
  }

  /**
   * Replaces a label wherever it still counts. Null stands for none, and both have the number of
   * the request's first.
   */
  public void revise(@Nullable Observation before, @Nullable Observation after, double membership) {
    Observation either = before != null ? before : after;
    if (either == null || !labels.counts(either.number())) {
      return;
    }
    Figures old = before == null ? Figures.NONE : before.figures(membership);
    Figures now = after == null ? Figures.NONE : after.figures(membership);
    labels.revise(either.number(), old, now);
    if (before != null && before.labelClass() != null) {
      classes.computeIfPresent(before.labelClass(), (name, sum) -> sum.minus(old));
    }
    if (after != null) {
      addToClass(after, now);
    }
    incidents.revise(before, labels.share(old.weight()), after, labels.share(now.weight()));
  }

  String text(Stretch stretch) {
    return stretch.text(goal, level, measure);
  }

  /** The {@link Incident#kind} of each incident that lasts. */
  public List<String> lastingKinds() {
    return incidents.lasting().stream().map(each -> each.kind().word()).toList();
  }

  /** The figures over all of its labels. */
  public Figures all() {
    return labels.all();
  }

  /** When its last label was counted. */
  public long lastLabel() {
    return lastLabel;
  }

  public long heapBytes() {
    return OWN_BYTES
        + (long) CLASS_BYTES * classes.size()
        + labels.heapBytes()
        + (decisions == null ? 0 : decisions.heapBytes())
        + incidents.heapBytes();
  }

  /**
   * Unless it is written {@code whole}, what is read back can be judged, but takes no more labels.
   */
  public void write(ByteWriter out, boolean whole) {
    labels.write(out.choice(goal).level(level).count(generation));
    incidents.write(out, whole);
    out.signed(lastLabel)
        .choice(measure)
        .list(classes.entrySet(), (each, to) -> each.getValue().write(to.text(each.getKey())));
    if (decisions != null) {
      decisions.write(out);
    }
  }

  public static GroupWatch read(ByteReader in) {
    Goal goal = in.choice(Goal.values());
    double level = in.level();
    GroupWatch watch =
        new GroupWatch(goal, level, in.index(), new RecentLabels(in), new IncidentWatch(in, level));
    watch.lastLabel = in.signed();
    watch.measure = in.choice(Observation.Measure.values());
    in.list(each -> Map.entry(each.text(), Figures.read(each)))
        .forEach(each -> watch.classes.put(each.getKey(), each.getValue()));
    watch.decisions = goal.decides() ? new RecentLabels(in) : null;
    return watch;
  }

  /**
   * Reads what release 2 kept: fading sums, which become the first block of recent labels.
   *
   * <pre>
   * level, count generation, 4 numbers (Σ w, Σ w missed, Σ w², Σ w width), signed lastLabel,
   * flag failing, and if so: signed since
   * </pre>
   */
  public static GroupWatch readV2(ByteReader in) {
    double level = in.level();
    int generation = in.index();
    Figures sums = Figures.ofSample(in.number(), in.number(), in.number());
    Figures figures = sums.plus(new Figures(0, 0, 0, 0, 0, in.number(), 0));
    GroupWatch watch =
        new GroupWatch(
            Goal.COVERAGE,
            level,
            generation,
            new RecentLabels(0, figures),
            new IncidentWatch(Goal.COVERAGE, level));
    watch.lastLabel = in.signed();
    if (in.flag()) {
      watch.incidents.resume(in.signed(), figures);
    }
    return watch;
  }
}
