package io.coverstream.tenant;

import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.GroupMonitor;
import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.List;

/** One group's diagnostics at each level. They are in memory only while they are worked on. */
final class Monitors {
  private static final int VERSION = 1;

  private final int group;

  /** How often the tenant had started afresh when the monitors' totals last did. */
  private int generation;

  /** By rising level. */
  private final List<GroupMonitor> byLevel = new ArrayList<>(1);

  private Monitors(int group) {
    this.group = group;
  }

  /** The group's monitors, with totals that are of this generation. */
  static Monitors load(Store store, int group, int generation) {
    byte[] bytes = store.get(Store.Table.PAGES, key(group));
    Monitors monitors = bytes == null ? new Monitors(group) : read(group, bytes);
    monitors.enter(generation);
    return monitors;
  }

  static void remove(Store store, int group) {
    store.remove(Store.Table.PAGES, key(group));
  }

  private static String key(int group) {
    return "m" + group;
  }

  private void enter(int next) {
    if (generation != next) {
      generation = next;
      byLevel.forEach(GroupMonitor::restartTotals);
    }
  }

  int group() {
    return group;
  }

  List<GroupMonitor> all() {
    return byLevel;
  }

  /** The level's monitor; a new one has this grid. */
  GroupMonitor at(double level, Grid grid) {
    int at = 0;
    while (at < byLevel.size() && byLevel.get(at).level() < level) {
      at++;
    }
    if (at == byLevel.size() || byLevel.get(at).level() != level) {
      byLevel.add(at, new GroupMonitor(level, grid));
    }
    return byLevel.get(at);
  }

  void keep(List<Double> levels) {
    byLevel.removeIf(monitor -> !levels.contains(monitor.level()));
  }

  /** Stores the monitors, and returns how many bytes that took. */
  int save(Store store, ByteWriter out) {
    out.begin(VERSION).count(generation).count(byLevel.size());
    for (GroupMonitor monitor : byLevel) {
      out.embed(monitor.maxBytes(), monitor::write);
    }
    store.put(Store.Table.PAGES, key(group), out.toBytes());
    return out.size();
  }

  static Monitors read(int group, byte[] bytes) {
    ByteReader in = new ByteReader(bytes, "group's diagnostics", VERSION);
    Monitors monitors = new Monitors(group);
    monitors.generation = in.index();
    try {
      monitors.byLevel.addAll(in.list(each -> each.embedded(GroupMonitor::read)));
    } catch (BufferUnderflowException e) {
      throw ByteReader.damaged("diagnostics that are cut short");
    }
    return monitors;
  }
}
