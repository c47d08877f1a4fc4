package io.coverstream.tenant;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's groups, through a write-back cache. Each name gets a number that is never reused, so a
 * waiting request holds numbers. The all-rows group does not count towards the limit.
 */
final class Groups {
  private static final int VERSION = 1;

  /** What a group's objects and the cache's entries take beyond its stored bytes. */
  private static final int OVERHEAD = 300;

  private static final int NAME_OVERHEAD = 40;

  /**
   * Groups with a number below this have their names in the tenant's header. So a small tenant that
   * is not cached finds a group in one read, and knows a new one without any.
   */
  private static final int LISTED = 64;

  private final Store store;
  private final Tracks tracks;
  private final Journals journals;
  private final ByteWriter scratch;
  private final long cacheBytes;
  private final AgeQueue<String> byAge;
  private final Map<String, Group> byName = new HashMap<>();
  private final Map<Integer, Group> byNumber = new HashMap<>();

  /** The listed names by number; empty for a group that was dropped. */
  private final List<String> listed = new ArrayList<>();

  private final List<Group> dirty = new ArrayList<>();
  private long footprint;
  private int count;
  private int nextNumber;

  Groups(Store store, Tracks tracks, Journals journals, ByteWriter scratch, long cacheBytes) {
    this.store = store;
    this.tracks = tracks;
    this.journals = journals;
    this.scratch = scratch;
    this.cacheBytes = cacheBytes;
    this.byAge = new AgeQueue<>(store, "groups", (name, out) -> out.text(name), ByteReader::text);
  }

  long footprint() {
    return footprint + (long) NAME_OVERHEAD * listed.size();
  }

  boolean isEmpty() {
    return byAge.isEmpty();
  }

  /** The all-rows group, to be changed. */
  Group all(long now) {
    return requireNonNull(obtain(Membership.ALL, now, Integer.MAX_VALUE));
  }

  /** The group, to be changed; a new one if there is room, else null. */
  @Nullable Group obtain(String name, long now, int limit) {
    Group group = find(name);
    if (group == null) {
      if (count >= limit) {
        return null;
      }
      count += name.equals(Membership.ALL) ? 0 : 1;
      group = new Group(nextNumber++, name);
      if (group.number < LISTED) {
        listed.add(name);
      } else {
        store.put(
            Store.Table.TENANT,
            nameKey(name),
            scratch.begin(VERSION).count(group.number).toBytes());
      }
      byAge.add(now, name);
      cache(group, 0);
    }
    group.lastUsed = Math.max(group.lastUsed, now);
    return changing(group);
  }

  /** A group that exists, to be changed. */
  Group get(int number) {
    return changing(look(number));
  }

  /** A group that exists, to be read. */
  Group look(int number) {
    Group group = peek(number);
    if (group == null) {
      throw ByteReader.damaged("no group " + number);
    }
    return group;
  }

  /** Shows every group, without keeping them all in memory. */
  void forEach(Consumer<Group> reader) {
    for (int number = 0; number < nextNumber; number++) {
      Group group = peek(number);
      if (group != null) {
        reader.accept(group);
        shedIfLarge();
      }
    }
  }

  private @Nullable Group find(String name) {
    Group group = byName.get(name);
    if (group != null) {
      return group;
    }
    int number = listed.indexOf(name);
    if (number >= 0) {
      return peek(number);
    }
    byte[] bytes = nextNumber <= LISTED ? null : store.get(Store.Table.TENANT, nameKey(name));
    return bytes == null ? null : peek(new ByteReader(bytes, "group name", VERSION).index());
  }

  private @Nullable Group peek(int number) {
    Group group = byNumber.get(number);
    if (group == null) {
      byte[] bytes = store.get(Store.Table.TENANT, groupKey(number));
      if (bytes != null) {
        group = Group.read(number, bytes);
        cache(group, bytes.length);
      }
    }
    return group;
  }

  private Group changing(Group group) {
    if (!group.dirty) {
      group.dirty = true;
      dirty.add(group);
    }
    return group;
  }

  private void cache(Group group, int storedBytes) {
    byName.put(group.name, group);
    byNumber.put(group.number, group);
    weigh(group, storedBytes);
  }

  /** Takes note of the shares that a request has added to the group. */
  void noteGrowth(Group group) {
    footprint += group.growth;
    group.footprint += group.growth;
    group.growth = 0;
  }

  private void weigh(Group group, int storedBytes) {
    group.growth = 0;
    footprint -= group.footprint;
    group.footprint = OVERHEAD + storedBytes + storedBytes / 2;
    footprint += group.footprint;
  }

  /** When {@link #reviewOldest} next has work, or {@link Tenant#NEVER}. */
  long nextDue(long idle) {
    return byAge.isEmpty() || idle == Policy.Waits.FOREVER
        ? Tenant.NEVER
        : byAge.oldest() + idle + 1;
  }

  /**
   * Drops the group that has gone longest without a look if it is idle, and else queues it again.
   */
  void reviewOldest(long due, long idle) {
    Group group = requireNonNull(find(byAge.take()));
    if (group.lastUsed + idle < due
        && group.waiting == 0
        && !journals.hasNews(group.number)
        && !group.name.equals(Membership.ALL)) {
      drop(group);
    } else {
      byAge.add(due, group.name);
    }
  }

  void clear() {
    while (!byAge.isEmpty()) {
      drop(requireNonNull(find(byAge.take())));
    }
  }

  private void drop(Group group) {
    count -= group.name.equals(Membership.ALL) ? 0 : 1;
    footprint -= group.footprint;
    group.dirty = false;
    byName.remove(group.name);
    byNumber.remove(group.number);
    if (group.number < LISTED) {
      listed.set(group.number, "");
    } else {
      store.remove(Store.Table.TENANT, nameKey(group.name));
    }
    store.remove(Store.Table.TENANT, groupKey(group.number));
    journals.forget(group.number);
    for (Track track : tracks.all()) {
      if (track.standsAlone()) {
        track.peaks.set(group.number, 0);
        track.peaks.commit();
      }
    }
  }

  /** Empties the cache if it is past its size. No group may be held across this call. */
  void shedIfLarge() {
    if (footprint > cacheBytes) {
      flush();
      byName.clear();
      byNumber.clear();
      footprint = 0;
    }
  }

  void flush() {
    for (Group group : dirty) {
      if (group.dirty) {
        byte[] bytes = group.write(tracks, scratch);
        store.put(Store.Table.TENANT, groupKey(group.number), bytes);
        weigh(group, bytes.length);
        group.dirty = false;
      }
    }
    dirty.clear();
  }

  private static String nameKey(String name) {
    return "n" + name;
  }

  private static String groupKey(int number) {
    return "g" + number;
  }

  void write(ByteWriter out) {
    byAge.write(out.count(count).count(nextNumber));
    listed.forEach(out::text);
  }

  void read(ByteReader in) {
    count = in.index();
    nextNumber = in.index();
    byAge.read(in);
    while (listed.size() < Math.min(nextNumber, LISTED)) {
      listed.add(in.text());
    }
  }
}
