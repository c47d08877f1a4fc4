package io.coverstream.tenant.window;

import static io.coverstream.tenant.store.TenantStore.Table.PAGES;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.GroupMonitor;
import io.coverstream.tenant.store.TenantStore;
import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.List;

/**
 * One group's diagnostics at each level. They are in memory only while they are worked on. They are
 * stored as the version, the count {@code generation}, and a list of {@link GroupMonitor#write}'s
 * frames.
 */
public final class GroupMonitors {
  private static final int VERSION = 1;

  private final int group;

  /** The {@linkplain Journals#restartTotals generation} in which the monitors' totals began. */
  private int generation;

  /** By rising level. */
  private final List<GroupMonitor> byLevel = new ArrayList<>(1);

  private GroupMonitors(int group) {
    this.group = group;
  }

  /** Loads the group's monitors, and restarts their totals if those are of another generation. */
  static GroupMonitors load(TenantStore store, int group, int generation) {
    byte[] bytes = store.get(PAGES, key(group));
    GroupMonitors monitors = bytes == null ? new GroupMonitors(group) : read(group, bytes);
    return monitors.enter(generation);
  }

  static void remove(TenantStore store, int group) {
    store.remove(PAGES, key(group));
  }

  private static String key(int group) {
    return "m" + group;
  }

  GroupMonitors enter(int next) {
    if (generation != next) {
      generation = next;
      byLevel.forEach(GroupMonitor::restartTotals);
    }
    return this;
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

  void retainLevels(List<Double> levels) {
    byLevel.removeIf(monitor -> !levels.contains(monitor.level()));
  }

  /** Stores the monitors, and returns how many bytes that took. */
  int save(TenantStore store, ByteWriter out) {
    out.begin(VERSION).count(generation).count(byLevel.size());
    for (GroupMonitor monitor : byLevel) {
      out.embed(monitor.maxBytes(), monitor::write);
    }
    store.put(PAGES, key(group), out.toBytes());
    return out.size();
  }

  public static GroupMonitors read(int group, byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1 -> readV1(group, in);
      default -> throw in.unknownVersion("group's diagnostics", VERSION);
    };
  }

  private static GroupMonitors readV1(int group, ByteReader in) {
    GroupMonitors monitors = new GroupMonitors(group);
    monitors.generation = in.index();
    try {
      monitors.byLevel.addAll(in.list(each -> each.embedded(GroupMonitor::read)));
    } catch (BufferUnderflowException e) {
      throw ByteReader.damaged("diagnostics that are cut short");
    }
    return monitors;
  }
}
