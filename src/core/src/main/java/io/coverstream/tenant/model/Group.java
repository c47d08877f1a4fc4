package io.coverstream.tenant.model;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Goal;
import io.coverstream.judge.GroupWatch;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One group of a tenant. It holds the group's θ and debt under each {@link QuantileTracker}. Stored
 * as:
 *
 * <pre>
 * version, text name, signed lastUsed, count waiting,
 * for each term: flag true, count tracker, numbers state, number weight, number debt; then flag false,
 * list of {@link GroupWatch}, count (keptUntil − lastUsed)
 * </pre>
 *
 * Version 1 ends before the list. Version 2 ends after it, and has {@linkplain GroupWatch#readV2
 * less} in it.
 */
public final class Group {

  private static final int VERSION = 3;
  private static final int TERM_BYTES = 64;
  private static final int OWN_BYTES = 184;

  private static final double[] NO_STATE = {};

  /** The group's part in one tracker's threshold. */
  public static final class Term {
    final int tracker;

    /** The learner's array for this group. Under {@code gcaci}, its first number is θ. */
    public double[] state;

    /**
     * Over the labelled requests that the tracker answered: Σ g, and the debt Σ g (q − covered).
     */
    public double weight;

    public double debt;

    Term(int tracker, double[] state) {
      this.tracker = tracker;
      this.state = state;
    }
  }

  public final int number;
  public final String name;
  long lastUsed;
  long keptUntil = Long.MIN_VALUE;
  public long waiting;

  /**
   * For the cache: whether it has changed since it was stored, and about how much heap it takes.
   */
  boolean dirty;

  /** Whether its name is among the tenant's {@link ModelChanges}. */
  boolean unpublished;

  int footprint;

  /** The heap that new terms have taken since the cache last counted it. */
  int growth;

  /** By rising tracker number. */
  private Term[] terms = new Term[0];

  /** One for each level that has had a label. */
  private GroupWatch[] watches = {};

  public Group(int number, String name) {
    this.number = number;
    this.name = name;
  }

  /** The heap that a term takes, if its learner's state has this length. */
  public static int termBytes(int stateLength) {
    return TERM_BYTES + Double.BYTES * stateLength;
  }

  /** The heap that it takes, with its name. */
  public long heapBytes() {
    long bytes = OWN_BYTES + 2L * name.length() + watchBytes();
    for (Term term : terms) {
      bytes += termBytes(term.state.length);
    }
    return bytes;
  }

  long watchBytes() {
    long bytes = 0;
    for (GroupWatch watch : watches) {
      bytes += watch.heapBytes();
    }
    return bytes;
  }

  /** Whether any request has named it. One that only counts a true class has no term. */
  public boolean isDeclared() {
    return terms.length > 0;
  }

  /** The learner's state in {@link #term}. */
  double[] state(QuantileTracker tracker) {
    Term term = term(tracker);
    if (term.state.length != tracker.groupSize()) {
      growth += Double.BYTES * (tracker.groupSize() - term.state.length);
      term.state = tracker.learner.resizeGroup(term.state);
    }
    return term.state;
  }

  /** What {@link #state} would give. It changes nothing, so the array may be a copy. */
  public double[] peek(QuantileTracker tracker) {
    Term term = findTerm(tracker.number);
    if (term == null) {
      return inherited(tracker).state;
    }
    return term.state.length == tracker.groupSize()
        ? term.state
        : tracker.learner.resizeGroup(term.state);
  }

  /** Whether the tracker has a term here, of its own or still to be inherited. */
  public boolean hasTermOf(QuantileTracker tracker) {
    return findTerm(tracker.number) != null || findTerm(tracker.ancestor) != null;
  }

  /** Replaces the learner's state, with an array that is cut or filled to the tracker's length. */
  public void load(QuantileTracker tracker, double[] state) {
    System.arraycopy(tracker.learner.resizeGroup(state), 0, state(tracker), 0, tracker.groupSize());
  }

  /** Keeps a group that is being changed from being dropped before this time. */
  public void keepUntil(long time) {
    keptUntil = Math.max(keptUntil, time);
  }

  /** When its last request came, by the clock. */
  public long lastUsed() {
    return lastUsed;
  }

  public @Nullable GroupWatch findWatch(double level, int generation) {
    for (GroupWatch each : watches) {
      if (each.level == level && each.generation == generation) {
        return each;
      }
    }
    return null;
  }

  /**
   * Its watch at the level. A new one replaces those of earlier generations and of other levels
   * than these.
   *
   * @param number that of the label that is about to be counted
   */
  public GroupWatch watch(
      Goal goal, double level, int generation, List<Double> levels, long number) {
    GroupWatch found = findWatch(level, generation);
    if (found == null || found.goal != goal) {
      found = new GroupWatch(goal, level, generation, number);
      List<GroupWatch> kept = new ArrayList<>(Arrays.asList(watches));
      kept.removeIf(
          each ->
              each.goal != goal || each.generation != generation || !levels.contains(each.level));
      kept.add(found);
      watches = kept.toArray(new GroupWatch[0]);
    }
    return found;
  }

  public Term term(QuantileTracker tracker) {
    int at = indexOf(tracker.number);
    if (at == terms.length || terms[at].tracker != tracker.number) {
      growth += termBytes(tracker.learner.groupSize());
      Term start = inherited(tracker);
      terms = Arrays.copyOf(terms, terms.length + 1);
      System.arraycopy(terms, at, terms, at + 1, terms.length - 1 - at);
      terms[at] = start;
    }
    return terms[at];
  }

  /**
   * A tail that was split from a symmetric interval starts from its term, with half of its debt.
   */
  private Term inherited(QuantileTracker tracker) {
    Term ancestor = findTerm(tracker.ancestor);
    Term heir =
        new Term(
            tracker.number,
            tracker.learner.resizeGroup(ancestor == null ? NO_STATE : ancestor.state));
    if (ancestor != null) {
      tracker.learner.halveDebt(heir.state);
      heir.weight = ancestor.weight;
      heir.debt = ancestor.debt / 2;
    }
    return heir;
  }

  /** The tracker's term, or the one that it would inherit. It changes nothing. */
  public @Nullable Term findTerm(QuantileTracker tracker) {
    Term own = findTerm(tracker.number);
    return own != null || findTerm(tracker.ancestor) == null ? own : inherited(tracker);
  }

  private @Nullable Term findTerm(int tracker) {
    int at = indexOf(tracker);
    return at < terms.length && terms[at].tracker == tracker ? terms[at] : null;
  }

  private boolean isStillToBeInherited(Term term, QuantileTrackers trackers) {
    return trackers.all().stream()
        .anyMatch(heir -> heir.ancestor == term.tracker && findTerm(heir.number) == null);
  }

  private int indexOf(int tracker) {
    int low = 0;
    int high = terms.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (terms[middle].tracker < tracker) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /**
   * The group's bytes, without the terms of trackers that were dropped. Those for the models topic
   * lack what only counting more labels needs.
   */
  public byte[] write(QuantileTrackers trackers, ByteWriter out, boolean published) {
    out.begin(VERSION).text(name).signed(lastUsed).count(waiting);
    for (Term term : terms) {
      if (trackers.get(term.tracker) != null || isStillToBeInherited(term, trackers)) {
        out.flag(true)
            .count(term.tracker)
            .numbers(term.state)
            .number(term.weight)
            .number(term.debt);
      }
    }
    return out.flag(false)
        .list(Arrays.asList(watches), (each, to) -> each.write(to, !published))
        .count(Math.max(keptUntil, lastUsed) - lastUsed)
        .toBytes();
  }

  public static Group read(int number, byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1, 2, 3 -> readFields(number, in);
      default -> throw in.unknownVersion("group", VERSION);
    };
  }

  private static Group readFields(int number, ByteReader in) {
    Group group = new Group(number, in.text());
    group.lastUsed = in.signed();
    group.waiting = in.count();

    List<Term> terms = new ArrayList<>();
    while (in.flag()) {
      Term term = new Term(in.index(), in.numbers());
      term.weight = in.number();
      term.debt = in.number();
      terms.add(term);
    }
    group.terms = terms.toArray(group.terms);
    if (in.version() > 1) {
      group.watches =
          in.list(in.version() == 2 ? GroupWatch::readV2 : GroupWatch::read).toArray(group.watches);
    }
    group.keptUntil = group.lastUsed + (in.version() > 2 ? in.count() : 0);
    return group;
  }
}
