package io.coverstream.tenant.model;

import io.coverstream.answer.AnswerShape;
import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.answer.IntervalScoreFunction;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.learn.Learner;
import io.coverstream.learn.Memory;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Learns one threshold of a tenant: that of one level and one part of the answer. It holds the
 * {@link Learner} and the state that all groups share. Each {@link Group} holds its own term.
 */
public final class QuantileTracker {
  public static final int NO_ANCESTOR = -1;

  /** See {@link QuantileTrackers#partFor}. */
  static final String SET_PART = "set";

  static final String NUMBER_PART = "number";

  /**
   * A tracker as a part of what is {@link Learned}.
   *
   * @param format the learner's {@link Learner#stateFormat}, by which the learner is found again
   * @param ancestor the tracker that this one was split from, whose term a group's own starts as
   * @param thetaMaxima see {@link ThetaNorm}
   * @param internal the learner's own groups, such as bins of the forecast
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Saved(
      int number,
      double level,
      String part,
      String format,
      ScoreFunction.Kind lastUse,
      int ancestor,
      double[] shared,
      double[] thetaMaxima,
      Map<Integer, double[]> internal) {

    public void write(ByteWriter out) {
      out.count(number).number(level).text(part).text(format);
      out.choice(lastUse).signed(ancestor).numbers(shared).numbers(thetaMaxima);
      out.list(
          internal.entrySet(), (each, to) -> to.signed(each.getKey()).numbers(each.getValue()));
    }

    /** Release 1 stored neither the last use nor the ancestor. */
    public static Saved read(ByteReader in, boolean release1) {
      Saved tracker =
          new Saved(
              in.index(),
              in.number(),
              in.text(),
              in.text(),
              release1 ? ScoreFunction.Kind.UNKNOWN : in.choice(ScoreFunction.Kind.values()),
              release1 ? NO_ANCESTOR : (int) in.signed(),
              in.numbers(),
              in.numbers(),
              new TreeMap<>());
      for (int left = in.length(2); left > 0; left--) {
        tracker.internal.put((int) in.signed(), in.numbers());
      }
      return tracker;
    }

    /** The same, without what only the tenant's own store gives a meaning. */
    Saved published() {
      return new Saved(
          number, level, part, format, lastUse, ancestor, shared, new double[0], internal);
    }
  }

  public final int number;
  final int ancestor;

  /** It changes only where what is learned holds at any level. */
  public double level;

  public final String part;
  public double[] shared;
  public final ThetaNorm thetaNorm;
  private final Map<Integer, double[]> internal;

  private final boolean readOnly;
  private final boolean ofOneClass;

  public Learner learner;

  private int groupSize;

  /** The kind of the last request that it answered. */
  public ScoreFunction.Kind lastUse;

  /**
   * A tracker without a store is a replica's: answering changes nothing in it, or in the groups.
   */
  QuantileTracker(Saved saved, Learner learner, @Nullable TenantStore store) {
    readOnly = store == null;
    this.learner = learner;
    number = saved.number;
    ancestor = saved.ancestor;
    level = saved.level;
    part = saved.part;
    ofOneClass = part.startsWith(ClassScoreFunction.CLASS_PART);
    lastUse = saved.lastUse;
    shared = saved.shared;
    internal = new HashMap<>(saved.internal);
    thetaNorm = new ThetaNorm(store, number, saved.thetaMaxima);
    adopt(learner);
  }

  /**
   * Goes on under a learner of the same format, whose arrays may {@linkplain Learner#resizesState
   * have another length}.
   */
  void adopt(Learner next) {
    learner = next;
    groupSize = next.groupSize();
    if (shared.length != next.sharedSize()) {
      shared = next.resizeShared(shared);
      internal.replaceAll((key, state) -> next.resizeGroup(state));
    }
  }

  /** What it has learned, for a new tracker of one tail. */
  Saved splitInto(int newNumber, String tail) {
    Map<Integer, double[]> copies = new TreeMap<>();
    internal.forEach((key, state) -> copies.put(key, state.clone()));
    return new Saved(
        newNumber,
        level,
        tail,
        learner.stateFormat(),
        ScoreFunction.Kind.INTERVAL,
        number,
        shared.clone(),
        new double[0],
        copies);
  }

  long internalBytes() {
    return (long) internal.size() * Group.termBytes(groupSize);
  }

  int groupSize() {
    return groupSize;
  }

  void noteUse(ScoreFunction.Kind kind) {
    if (!readOnly) {
      lastUse = kind;
    }
  }

  /** Replaces one of the learner's own groups. */
  public void load(int key, double[] state) {
    internal.put(key, learner.resizeGroup(state));
  }

  public Saved save() {
    return new Saved(
        number,
        level,
        part,
        learner.stateFormat(),
        lastUse,
        ancestor,
        shared,
        thetaNorm.pageMaxima(),
        new TreeMap<>(internal));
  }

  /** Whether requests like its last one still get their threshold from it under this shape. */
  boolean isUsedUnder(AnswerShape shape) {
    if (shape.goal().decides() || lastUse == ScoreFunction.Kind.DECISION) {
      return shape.goal().decides() && shape.decisions().parts().contains(part);
    } else if (ofOneClass) {
      return shape.perClass();
    }
    // One threshold serves a bare request, a symmetric interval or a class set.
    boolean single = part.isEmpty() || part.equals(SET_PART) || part.equals(NUMBER_PART);
    boolean servesIntervals = !single || lastUse == ScoreFunction.Kind.INTERVAL;
    return servesIntervals
        ? (single
            ? shape.sides().continues(AnswerShape.Sides.SYMMETRIC)
            : IntervalScoreFunction.partsOf(shape.sides()).contains(part))
        : lastUse != ScoreFunction.Kind.CLASS_SET || !shape.perClass();
  }

  /** The tracker's state as a request in these groups sees it. */
  public Memory memory(Group[] groups, double[] weights, int[] features, Proposals.Part asked) {
    // Terms are made now, so that the request pays for their room even if the learner reads none.
    double[][] states = new double[groups.length][];
    for (int i = 0; i < states.length; i++) {
      states[i] = readOnly ? groups[i].peek(this) : groups[i].state(this);
    }
    // With a threshold for each class, bins for each would take too much state and have too few
    // labels.
    return new RequestMemory(this, states, weights, ofOneClass ? Features.NONE : features, asked);
  }

  /** As {@link Memory#internal}. */
  double[] internal(int key) {
    double[] state = internal.get(key);
    if (state == null) {
      state = new double[groupSize];
      if (!readOnly) {
        internal.put(key, state);
      }
    }
    return state;
  }
}
