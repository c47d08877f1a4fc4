package io.coverstream.learn;

import io.coverstream.api.PublicApi;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Online thresholds for one tenant, in memory, with a learner for each level.
 *
 * <pre>{@code
 * Calibrator calibrator = Calibrator.of(new Gcaci(0.9, 0.05));
 * Ticket ticket = calibrator.predict(Set.of("city=oslo", "vehicle=bike"));
 * serve(ticket.threshold());
 * calibrator.learn(ticket, score); // Later, in any order, or never.
 * }</pre>
 *
 * <p>Every request is also in the all-rows group {@code *}. Groups appear on first use and are kept
 * for good. Threads may share a calibrator. A bad argument throws {@link IllegalArgumentException}
 * and changes nothing.
 */
@PublicApi
public final class Calibrator {
  private static final double LARGEST_WEIGHT = 1e6;

  private final List<LevelState> states;
  private final double[] levels;
  private final String[] formats;
  private final double[] noOffsets;

  private Calibrator(List<LevelState> states) {
    this.states = states;
    levels = states.stream().mapToDouble(state -> Require.level(state.learner.level())).toArray();
    formats = states.stream().map(state -> state.learner.stateFormat()).toArray(String[]::new);
    noOffsets = new double[levels.length];
    for (int i = 1; i < levels.length; i++) {
      if (levels[i] == levels[i - 1]) {
        throw new IllegalArgumentException(
            "learners: two have the level " + levels[i] + "; pass one for each level");
      }
    }
  }

  /** A calibrator that has learned nothing yet. Pass one learner for each level, in any order. */
  public static Calibrator of(Learner... learners) {
    if (learners.length == 0) {
      throw new IllegalArgumentException("learners: none given; pass one for each level");
    }
    return new Calibrator(
        List.of(learners).stream()
            .sorted(Comparator.comparingDouble(Learner::level))
            .map(LevelState::new)
            .toList());
  }

  /**
   * Continues from what {@link #save} wrote. The learners must have the saved levels, and be able
   * to {@linkplain Learner#forStateFormat continue} the saved formats. Tickets from before stay
   * good.
   */
  public static Calibrator restore(byte[] saved, Learner... learners) {
    return new Calibrator(SavedForm.readLevels(saved, of(learners).states));
  }

  /** Answers a request that is fully in each of these groups. */
  public Ticket predict(Collection<String> groups) {
    Map<String, Double> weights = new HashMap<>();
    groups.forEach(name -> weights.put(name, 1.0));
    return predict(weights);
  }

  /** Answers a request that has a weight in [0, 1] in each of these groups. */
  public Ticket predict(Map<String, ? extends Number> groups) {
    return predict(groups, Double.NaN);
  }

  /**
   * Answers a request that also has a point forecast, which a learner may use as a hint of the
   * score's size. NaN means none.
   */
  public synchronized Ticket predict(Map<String, ? extends Number> groups, double forecast) {
    CheckedRequest request = new CheckedRequest(groups, forecast);
    double[] thresholds = new double[levels.length];
    double[][] memos = new double[levels.length][];
    for (int i = 0; i < levels.length; i++) {
      LevelState state = states.get(i);
      Proposal proposal = state.learner.predict(state.memoryFor(request));
      thresholds[i] = proposal.threshold();
      memos[i] = proposal.memo();
    }
    Nesting.project(thresholds, noOffsets);
    return new Ticket(request, levels, formats, thresholds, memos);
  }

  /**
   * Learns from a request's score, judged against the thresholds on its ticket. The calibrator
   * keeps nothing per request, so a ticket that comes back twice counts twice.
   */
  public synchronized void learn(Ticket ticket, double score) {
    learn(ticket, score, 1);
  }

  /**
   * Learns from the score of a request that was sampled for labelling.
   *
   * @param weight how many requests it stands for, from 1 to a million: 1 over its chance of a
   *     label
   */
  public synchronized void learn(Ticket ticket, double score, double weight) {
    Require.moderate("score", score);
    check(ticket, weight);
    for (int i = 0; i < levels.length; i++) {
      LevelState state = states.get(i);
      state.learner.learn(
          state.memoryFor(ticket.request),
          ticket.memos[i],
          new Label(ticket.thresholds[i], score, weight));
    }
  }

  /**
   * Replaces a score that was learned from. NaN stands for none, so it retracts a score as {@code
   * after}, and follows a retraction as {@code before}.
   *
   * @param weight the one that the score was learned with
   */
  public synchronized void revise(Ticket ticket, double before, double after, double weight) {
    Require.moderate("before", Double.isNaN(before) ? 0 : before);
    Require.moderate("after", Double.isNaN(after) ? 0 : after);
    check(ticket, weight);
    for (int i = 0; i < levels.length; i++) {
      LevelState state = states.get(i);
      double served = ticket.thresholds[i];
      state.learner.revise(
          state.memoryFor(ticket.request),
          ticket.memos[i],
          label(served, before, weight),
          label(served, after, weight));
    }
  }

  private static @Nullable Label label(double served, double score, double weight) {
    return Double.isNaN(score) ? null : new Label(served, score, weight);
  }

  private void check(Ticket ticket, double weight) {
    if (!(weight >= 1 && weight <= LARGEST_WEIGHT)) {
      throw new IllegalArgumentException(
          "weight: " + weight + " is not from 1 to a million; pass 1 over the label's probability");
    }
    if (!Arrays.equals(ticket.levels, levels) || !Arrays.equals(ticket.formats, formats)) {
      throw new IllegalArgumentException(
          "ticket: it is from %s at %s, but this calibrator runs %s at %s"
              .formatted(
                  Arrays.toString(ticket.formats),
                  Arrays.toString(ticket.levels),
                  Arrays.toString(formats),
                  Arrays.toString(levels)));
    }
  }

  /** The group's own term of the threshold; NaN where the learner has no such thing. */
  public synchronized double theta(double level, String group) {
    LevelState state = states.get(indexOf(level, levels));
    return state.learner.theta(state.groupOrZeros(group));
  }

  /**
   * The learner's bound on the size of the group's debt; NaN where it has none. Divided by the
   * group's labelled weight, it bounds the group's coverage error. It looks at every group.
   */
  public synchronized double debtBound(double level, String group) {
    LevelState state = states.get(indexOf(level, levels));
    return state.learner.debtBound(state.shared, state.groupOrZeros(group), state.thetaNorm());
  }

  /** All that has been learned, as bytes. Equal states give equal bytes. */
  public synchronized byte[] save() {
    return SavedForm.write(states);
  }

  static int indexOf(double level, double[] levels) {
    int index = Arrays.binarySearch(levels, level);
    if (index < 0) {
      throw new IllegalArgumentException(
          "level: " + level + " is not one of " + Arrays.toString(levels));
    }
    return index;
  }
}
