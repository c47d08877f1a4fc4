package io.coverstream.tenant.model;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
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
 * for each term: flag true, count tracker, numbers state, number weight, number debt; then flag false
 * </pre>
 */
public final class Group {

  private static final int VERSION = 1;
  private static final int TERM_BYTES = 64;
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
  public long waiting;

  /**
   * For the cache: whether it has changed since it was stored, and about how much heap it takes.
   */
  boolean dirty;

  int footprint;

  /** The heap that new terms have taken since the cache last counted it. */
  int growth;

  /** By rising tracker number. */
  private Term[] terms = new Term[0];

  /** The term used last. With many groups, finding it again would cost several CPU cache misses. */
  private @Nullable Term lastTerm;

  private int lastTracker = -1;
  private double[] lastState = NO_STATE;

  Group(int number, String name) {
    this.number = number;
    this.name = name;
  }

  /** The heap that a term takes, if its learner's state has this length. */
  public static int termBytes(int stateLength) {
    return TERM_BYTES + Double.BYTES * stateLength;
  }

  /** Whether any request has named it. One that only counts a true class has no term. */
  public boolean isDeclared() {
    return terms.length > 0;
  }

  /** The learner's state in {@link #term}. */
  double[] state(QuantileTracker tracker) {
    double[] state = lastTracker == tracker.number ? lastState : term(tracker).state;
    if (state.length != tracker.groupSize()) {
      growth += Double.BYTES * (tracker.groupSize() - state.length);
      state = Arrays.copyOf(state, tracker.groupSize());
      term(tracker).state = state;
      lastState = state;
    }
    return state;
  }

  public Term term(QuantileTracker tracker) {
    if (lastTerm != null && lastTracker == tracker.number) {
      return lastTerm;
    }
    int at = indexOf(tracker.number);
    if (at == terms.length || terms[at].tracker != tracker.number) {
      growth += termBytes(tracker.learner.groupSize());
      double[] start = inherited(tracker);
      terms = Arrays.copyOf(terms, terms.length + 1);
      System.arraycopy(terms, at, terms, at + 1, terms.length - 1 - at);
      terms[at] = new Term(tracker.number, start);
    }
    lastTerm = terms[at];
    lastTracker = tracker.number;
    lastState = lastTerm.state;
    return lastTerm;
  }

  private double[] inherited(QuantileTracker tracker) {
    Term ancestor = findTerm(tracker.ancestor);
    return Arrays.copyOf(ancestor == null ? NO_STATE : ancestor.state, tracker.groupSize());
  }

  public @Nullable Term findTerm(QuantileTracker tracker) {
    return findTerm(tracker.number);
  }

  private @Nullable Term findTerm(int tracker) {
    int at = indexOf(tracker);
    return at < terms.length && terms[at].tracker == tracker ? terms[at] : null;
  }

  private boolean isStillToBeInherited(Term term, QuantileTrackers trackers) {
    return trackers.all().stream()
        .anyMatch(heir -> heir.ancestor == term.tracker && findTerm(heir) == null);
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

  /** The group's bytes, without the terms of trackers that were dropped. */
  byte[] write(QuantileTrackers trackers, ByteWriter out) {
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
    return out.flag(false).toBytes();
  }

  public static Group read(int number, byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1 -> readV1(number, in);
      default -> throw in.unknownVersion("group", VERSION);
    };
  }

  private static Group readV1(int number, ByteReader in) {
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
    return group;
  }
}
