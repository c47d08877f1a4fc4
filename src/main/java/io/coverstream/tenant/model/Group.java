package io.coverstream.tenant.model;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One group of a tenant: its share of each track. Its diagnostics are in {@link GroupMonitors}. */
public final class Group {

  private static final int VERSION = 1;
  private static final int TERM_BYTES = 64;
  private static final double[] NO_STATE = {};

  /** A group's part in one track. */
  public static final class Term {
    final int tracker;
    public final double[] state;

    /** Over the labelled requests that the track answered: Σ g, and the debt Σ g (q − covered). */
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

  /** In the cache: whether the store is behind, and about how much heap the group takes. */
  boolean dirty;

  int footprint;

  /** Heap that has been added since the cache last took note. */
  int growth;

  /** By rising track number. */
  private Term[] terms = new Term[0];

  /** The last share used. With many groups, each object on the way to it is one more cache miss. */
  private @Nullable Term lastTerm;

  private int lastTracker = -1;
  private double[] lastState = NO_STATE;

  Group(int number, String name) {
    this.number = number;
    this.name = name;
  }

  /** The learner's state in {@link #share}. */
  double[] state(QuantileTracker track) {
    return lastTracker == track.number ? lastState : term(track).state;
  }

  public Term term(QuantileTracker track) {
    if (lastTerm != null && lastTracker == track.number) {
      return lastTerm;
    }
    int at = indexOf(track.number);
    if (at == terms.length || terms[at].tracker != track.number) {
      growth += TERM_BYTES + Double.BYTES * track.learner.groupSize();
      terms = Arrays.copyOf(terms, terms.length + 1);
      System.arraycopy(terms, at, terms, at + 1, terms.length - 1 - at);
      terms[at] = new Term(track.number, new double[track.learner.groupSize()]);
    }
    lastTerm = terms[at];
    lastTracker = track.number;
    lastState = lastTerm.state;
    return lastTerm;
  }

  public @Nullable Term findTerm(QuantileTracker track) {
    int at = indexOf(track.number);
    return at < terms.length && terms[at].tracker == track.number ? terms[at] : null;
  }

  private int indexOf(int track) {
    int low = 0;
    int high = terms.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (terms[middle].tracker < track) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** The group's bytes, without its shares of tracks that are gone. */
  byte[] write(QuantileTrackers tracks, ByteWriter out) {
    out.begin(VERSION).text(name).signed(lastUsed).count(waiting);
    for (Term share : terms) {
      if (tracks.get(share.tracker) != null) {
        out.flag(true)
            .count(share.tracker)
            .numbers(share.state)
            .number(share.weight)
            .number(share.debt);
      }
    }
    return out.flag(false).toBytes();
  }

  public static Group read(int number, byte[] bytes) {
    ByteReader in = new ByteReader(bytes, "group", VERSION);
    Group group = new Group(number, in.text());
    group.lastUsed = in.signed();
    group.waiting = in.count();

    List<Term> shares = new ArrayList<>();
    while (in.flag()) {
      Term share = new Term(in.index(), in.numbers());
      share.weight = in.number();
      share.debt = in.number();
      shares.add(share);
    }
    group.terms = shares.toArray(group.terms);
    return group;
  }
}
