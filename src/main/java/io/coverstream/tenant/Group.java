package io.coverstream.tenant;

import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.GroupMonitor;
import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One group of a tenant: its share of each track, and its diagnostics at each level. */
final class Group {
  /** Ends the chain of groups that have news. */
  static final int NONE = -1;

  private static final int VERSION = 1;
  private static final int SHARE_BYTES = 64;

  /** A monitor with a few dozen labels in its window. */
  private static final int MONITOR_BYTES = 1200;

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

  /** How often the tenant had started afresh when the monitors' totals last did. */
  int generation;

  /** Whether the group is in the open window's chain, and which group follows it there. */
  boolean hasNews;

  int nextWithNews = NONE;

  /** In the cache: whether the store is behind, and about how much heap the group takes. */
  boolean dirty;

  int footprint;

  /** Heap that has been added since the cache last took note. */
  int growth;

  /** By rising track number. */
  private Share[] shares = new Share[0];

  /** By rising level. */
  private GroupMonitor[] monitors = new GroupMonitor[0];

  /** The last ones used. With many groups, each array on the way to them is one more cache miss. */
  private @Nullable Share lastShare;

  private @Nullable GroupMonitor lastMonitor;

  Group(int number, String name) {
    this.number = number;
    this.name = name;
  }

  Share share(Track track) {
    if (lastShare != null && lastShare.track == track.number) {
      return lastShare;
    }
    int at = place(track.number);
    if (at == shares.length || shares[at].track != track.number) {
      growth += SHARE_BYTES + Double.BYTES * track.learner.groupSize();
      shares = inserted(shares, at, new Share(track.number, new double[track.learner.groupSize()]));
    }
    lastShare = shares[at];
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

  GroupMonitor monitor(double level, Grid grid) {
    if (lastMonitor != null && lastMonitor.level() == level) {
      return lastMonitor;
    }
    int at = 0;
    while (at < monitors.length && monitors[at].level() < level) {
      at++;
    }
    if (at == monitors.length || monitors[at].level() != level) {
      growth += MONITOR_BYTES;
      monitors = inserted(monitors, at, new GroupMonitor(level, grid));
    }
    lastMonitor = monitors[at];
    return lastMonitor;
  }

  List<GroupMonitor> monitors() {
    return Arrays.asList(monitors);
  }

  void keepMonitors(List<Double> levels) {
    lastMonitor = null;
    monitors =
        Arrays.stream(monitors)
            .filter(monitor -> levels.contains(monitor.level()))
            .toArray(GroupMonitor[]::new);
  }

  private static <T> T[] inserted(T[] items, int at, T item) {
    T[] longer = Arrays.copyOf(items, items.length + 1);
    System.arraycopy(items, at, longer, at + 1, items.length - at);
    longer[at] = item;
    return longer;
  }

  /** The group's bytes, without its shares of tracks that are gone. */
  byte[] write(Tracks tracks, ByteWriter out) {
    out.begin(VERSION)
        .text(name)
        .signed(lastUsed)
        .count(waiting)
        .count(generation)
        .flag(hasNews)
        .signed(nextWithNews);
    for (Share share : shares) {
      if (tracks.get(share.track) != null) {
        out.flag(true)
            .count(share.track)
            .numbers(share.state)
            .number(share.weight)
            .number(share.debt);
      }
    }
    out.flag(false).count(monitors.length);
    for (GroupMonitor monitor : monitors) {
      monitor.write(out.room(monitor.maxBytes()));
    }
    return out.toBytes();
  }

  static Group read(int number, byte[] bytes) {
    ByteReader in = new ByteReader(bytes, "group", VERSION);
    Group group = new Group(number, in.text());
    group.lastUsed = in.signed();
    group.waiting = in.count();
    group.generation = in.index();
    group.hasNews = in.flag();
    group.nextWithNews = (int) in.signed();
    List<Share> shares = new ArrayList<>();
    while (in.flag()) {
      Share share = new Share(in.index(), in.numbers());
      share.weight = in.number();
      share.debt = in.number();
      shares.add(share);
    }
    group.shares = shares.toArray(group.shares);
    group.monitors = in.list(Group::readMonitor).toArray(group.monitors);
    return group;
  }

  private static GroupMonitor readMonitor(ByteReader in) {
    try {
      return GroupMonitor.read(in.buffer());
    } catch (BufferUnderflowException e) {
      throw ByteReader.damaged("diagnostics that are cut short");
    }
  }
}
