package io.coverstream.tenant;

import io.coverstream.learn.Learner;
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
final class Tracks {
  private record Name(double level, String part) {}

  private final Store store;
  private final Map<Integer, Track> byNumber = new LinkedHashMap<>();
  private final Map<Name, Track> byName = new HashMap<>();
  private int nextNumber;

  /** The track that was added last. Most tenants have no other, and need no look-up. */
  private @Nullable Track newest;

  Tracks(Store store) {
    this.store = store;
  }

  Collection<Track> all() {
    return byNumber.values();
  }

  @Nullable Track get(int number) {
    return newest != null && newest.number == number ? newest : byNumber.get(number);
  }

  @Nullable Track find(double level, String part) {
    return newest != null && newest.level == level && newest.part.equals(part)
        ? newest
        : byName.get(new Name(level, part));
  }

  Track obtain(double level, String part, Policy policy) {
    Track track = find(level, part);
    if (track == null) {
      Learner learner = learner(level, part, policy);
      int number = nextNumber++;
      track =
          new Track(
              number,
              level,
              part,
              learner,
              new double[learner.sharedSize()],
              new Peaks(store, number, new double[0]));
      add(track);
    }
    return track;
  }

  /** The track whose θ and bound the diagnostics show for the level. */
  @Nullable Track leading(double level, Shape shape) {
    Track track = find(level, IntervalQuestion.partsOf(shape.sides()).get(0));
    track = track != null ? track : find(level, Question.WHOLE.get(0));
    return track != null && track.standsAlone() ? track : null;
  }

  /** How many classes would have tracks at the level once these parts have theirs. */
  long classesWith(double level, List<String> parts) {
    long added = parts.stream().filter(part -> find(level, part) == null).count();
    return added == 0
        ? 0
        : added
            + all().stream()
                .filter(
                    track -> track.level == level && track.part.startsWith(SetQuestion.CLASS_PART))
                .count();
  }

  /** Hands each track to the policy's learner, or drops it. Tells whether any was dropped. */
  boolean follow(Policy policy) {
    int before = byNumber.size();
    for (Track track : List.copyOf(all())) {
      Learner successor = successor(track.level, track.part, track.format, policy);
      if (successor == null) {
        drop(track);
      } else {
        track.learner = successor;
      }
    }
    return byNumber.size() < before;
  }

  void clear() {
    List.copyOf(all()).forEach(this::drop);
  }

  private void add(Track track) {
    newest = track;
    byNumber.put(track.number, track);
    byName.put(new Name(track.level, track.part), track);
  }

  private void drop(Track track) {
    newest = null;
    byNumber.remove(track.number);
    byName.remove(new Name(track.level, track.part));
    track.peaks.clear();
  }

  private static @Nullable Learner successor(
      double level, String part, String format, Policy policy) {
    Learner learner = policy.levels().contains(level) ? learner(level, part, policy) : null;
    return learner != null && learner.stateFormat().equals(format) ? learner : null;
  }

  private static Learner learner(double level, String part, Policy policy) {
    return policy
        .learners()
        .apply(IntervalQuestion.TAILS.contains(part) ? 1 - (1 - level) / 2 : level);
  }

  void write(ByteWriter out) {
    out.count(nextNumber).count(byNumber.size());
    for (Track track : all()) {
      out.count(track.number).number(track.level).text(track.part).text(track.format);
      out.numbers(track.shared).numbers(track.peaks.pageMaxima()).count(track.internal.size());
      track.internal.forEach((key, state) -> out.signed(key).numbers(state));
    }
  }

  /** Reads the tracks that the policy can continue, and describes the others. */
  List<String> read(ByteReader in, Policy policy) {
    List<String> lost = new ArrayList<>();
    nextNumber = in.index();
    for (int left = in.length(1); left > 0; left--) {
      int number = in.index();
      double level = in.number();
      String part = in.text();
      String format = in.text();
      double[] shared = in.numbers();
      Peaks peaks = new Peaks(store, number, in.numbers());
      Map<Integer, double[]> internal = new TreeMap<>();
      for (int entries = in.length(2); entries > 0; entries--) {
        internal.put((int) in.signed(), in.numbers());
      }
      Learner learner = successor(level, part, format, policy);
      if (learner == null) {
        lost.add(format + " at level " + level);
        peaks.clear();
      } else {
        Track track = new Track(number, level, part, learner, shared, peaks);
        track.internal.putAll(internal);
        add(track);
      }
    }
    return lost;
  }
}
