package io.coverstream.tenant;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One group of a tenant: its share of each track. Its diagnostics are in {@link Monitors}. */
final class Group {

  private static final int VERSION = 1;
  private static final int SHARE_BYTES = 64;
  private static final double[] NO_STATE = {};

  /** A group's part in one track. */
  static final class Share {
    final int track;
    final double[] state;

    /** Over the labelled requests that the track answered: Σ g, and the debt Σ g (q − covered). */
    double weight;

    double debt;

    Share(int track, double[] state) {
      this.track = track;
      this.state = state;
    }
  }

  final int number;
  final String name;
  long lastUsed;
  long waiting;

  /** In the cache: whether the store is behind, and about how much heap the group takes. */
  boolean dirty;

  int footprint;

  /** Heap that has been added since the cache last took note. */
  int growth;

  /** By rising track number. */
  private Share[] shares = new Share[0];

  /** The last share used. With many groups, each object on the way to it is one more cache miss. */
  private @Nullable Share lastShare;

  private int lastTrack = -1;
  private double[] lastState = NO_STATE;

  Group(int number, String name) {
    this.number = number;
    this.name = name;
  }

  /** The learner's state in {@link #share}. */
  double[] state(Track track) {
    return lastTrack == track.number ? lastState : share(track).state;
  }

  Share share(Track track) {
    if (lastShare != null && lastTrack == track.number) {
      return lastShare;
    }
    int at = place(track.number);
    if (at == shares.length || shares[at].track != track.number) {
      growth += SHARE_BYTES + Double.BYTES * track.learner.groupSize();
      shares = Arrays.copyOf(shares, shares.length + 1);
      System.arraycopy(shares, at, shares, at + 1, shares.length - 1 - at);
      shares[at] = new Share(track.number, new double[track.learner.groupSize()]);
    }
    lastShare = shares[at];
    lastTrack = track.number;
    lastState = lastShare.state;
    return lastShare;
  }

  @Nullable Share findShare(Track track) {
    int at = place(track.number);
    return at < shares.length && shares[at].track == track.number ? shares[at] : null;
  }

  private int place(int track) {
    int low = 0;
    int high = shares.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (shares[middle].track < track) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** The group's bytes, without its shares of tracks that are gone. */
  byte[] write(Tracks tracks, ByteWriter out) {
    out.begin(VERSION).text(name).signed(lastUsed).count(waiting);
    for (Share share : shares) {
      if (tracks.get(share.track) != null) {
        out.flag(true)
            .count(share.track)
            .numbers(share.state)
            .number(share.weight)
            .number(share.debt);
      }
    }
    return out.flag(false).toBytes();
  }

  static Group read(int number, byte[] bytes) {
    ByteReader in = new ByteReader(bytes, "group", VERSION);
    Group group = new Group(number, in.text());
    group.lastUsed = in.signed();
    group.waiting = in.count();

    List<Share> shares = new ArrayList<>();
    while (in.flag()) {
      Share share = new Share(in.index(), in.numbers());
      share.weight = in.number();
      share.debt = in.number();
      shares.add(share);
    }
    group.shares = shares.toArray(group.shares);
    return group;
  }
}
