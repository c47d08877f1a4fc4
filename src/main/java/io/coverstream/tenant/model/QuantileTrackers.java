package io.coverstream.tenant.model;

import io.coverstream.answer.AnswerShape;
import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.answer.IntervalScoreFunction;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.learn.Learner;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.TenantStore;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's tracks. They appear on first use, and last while the policy has their level and a
 * learner of their state format. Numbers are never reused, so a request that was answered by a
 * track which is gone teaches no other.
 */
public final class QuantileTrackers {
  private record Name(double level, String part) {}

  private final TenantStore store;
  private final Map<Integer, QuantileTracker> byNumber = new LinkedHashMap<>();
  private final Map<Name, QuantileTracker> byName = new HashMap<>();
  private int nextNumber;

  /** The track that was added last. Most tenants have no other, and need no look-up. */
  private @Nullable QuantileTracker newest;

  public QuantileTrackers(TenantStore store) {
    this.store = store;
  }

  public Collection<QuantileTracker> all() {
    return byNumber.values();
  }

  public @Nullable QuantileTracker get(int number) {
    return newest != null && newest.number == number ? newest : byNumber.get(number);
  }

  @Nullable QuantileTracker find(double level, String part) {
    return newest != null && newest.level == level && newest.part.equals(part)
        ? newest
        : byName.get(new Name(level, part));
  }

  public QuantileTracker getOrCreate(double level, String part, Policy policy) {
    QuantileTracker track = find(level, part);
    if (track == null) {
      Learner learner = learner(level, part, policy);
      int number = nextNumber++;
      track =
          new QuantileTracker(
              number,
              level,
              part,
              learner,
              new double[learner.sharedSize()],
              new ThetaNorm(store, number, new double[0]));
      add(track);
    }
    return track;
  }

  /** The track whose θ and bound the diagnostics show for the level. */
  public @Nullable QuantileTracker reported(double level, AnswerShape shape) {
    QuantileTracker track = find(level, IntervalScoreFunction.partsOf(shape.sides()).get(0));
    track = track != null ? track : find(level, ScoreFunction.SINGLE_PART.get(0));
    return track != null && track.decidesCoverage() ? track : null;
  }

  /** How many classes would have tracks at the level once these parts have theirs. */
  public long classesWith(double level, List<String> parts) {
    long added = parts.stream().filter(part -> find(level, part) == null).count();
    return added == 0
        ? 0
        : added
            + all().stream()
                .filter(
                    track ->
                        track.level == level
                            && track.part.startsWith(ClassScoreFunction.CLASS_PART))
                .count();
  }

  /** Hands each track to the policy's learner, or drops it. Tells whether any was dropped. */
  public boolean adopt(Policy policy) {
    int before = byNumber.size();
    for (QuantileTracker track : List.copyOf(all())) {
      Learner successor = successor(track.level, track.part, track.format, policy);
      if (successor == null) {
        drop(track);
      } else {
        track.learner = successor;
      }
    }
    return byNumber.size() < before;
  }

  public void clear() {
    List.copyOf(all()).forEach(this::drop);
  }

  private void add(QuantileTracker track) {
    newest = track;
    byNumber.put(track.number, track);
    byName.put(new Name(track.level, track.part), track);
  }

  private void drop(QuantileTracker track) {
    newest = null;
    byNumber.remove(track.number);
    byName.remove(new Name(track.level, track.part));
    track.thetaNorm.clear();
  }

  private static @Nullable Learner successor(
      double level, String part, String format, Policy policy) {
    Learner learner = policy.levels().contains(level) ? learner(level, part, policy) : null;
    return learner != null && learner.stateFormat().equals(format) ? learner : null;
  }

  private static Learner learner(double level, String part, Policy policy) {
    return policy
        .learners()
        .apply(IntervalScoreFunction.TAILS.contains(part) ? 1 - (1 - level) / 2 : level);
  }

  public void write(ByteWriter out) {
    out.count(nextNumber).count(byNumber.size());
    for (QuantileTracker track : all()) {
      out.count(track.number).number(track.level).text(track.part).text(track.format);
      out.numbers(track.shared).numbers(track.thetaNorm.pageMaxima()).count(track.internal.size());
      track.internal.forEach((key, state) -> out.signed(key).numbers(state));
    }
  }

  /** Reads the tracks that the policy can continue, and describes the others. */
  public List<String> read(ByteReader in, Policy policy) {
    List<String> lost = new ArrayList<>();
    nextNumber = in.index();
    for (int left = in.length(1); left > 0; left--) {
      int number = in.index();
      double level = in.number();
      String part = in.text();
      String format = in.text();
      double[] shared = in.numbers();
      ThetaNorm peaks = new ThetaNorm(store, number, in.numbers());
      Map<Integer, double[]> internal = new TreeMap<>();
      for (int entries = in.length(2); entries > 0; entries--) {
        internal.put((int) in.signed(), in.numbers());
      }
      Learner learner = successor(level, part, format, policy);
      if (learner == null) {
        lost.add(format + " at level " + level);
        peaks.clear();
      } else {
        QuantileTracker track = new QuantileTracker(number, level, part, learner, shared, peaks);
        track.internal.putAll(internal);
        add(track);
      }
    }
    return lost;
  }
}
