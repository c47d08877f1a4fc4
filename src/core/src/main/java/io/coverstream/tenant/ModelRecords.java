package io.coverstream.tenant;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.field.Membership;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.publish.ModelHeader;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.store.ModelChanges;
import io.coverstream.tenant.window.RecentWindows;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Turns a tenant's {@link ModelChanges} into records of the models topic. It changes no state. */
final class ModelRecords {
  private final TenantState state;
  private final ModelChanges changes;
  private final Consumer<ModelRecord> out;

  ModelRecords(TenantState state, Consumer<ModelRecord> out) {
    this.state = state;
    this.changes = requireNonNull(state.unpublished);
    this.out = out;
  }

  /**
   * A round takes the changes that there were at its start, so it ends however busy the tenant is.
   */
  boolean publish(int steps, Map<String, String> defaults) {
    if (changes.leftInRound < 0) {
      changes.leftInRound = changes.groups.size() + changes.windows.size();
    }
    for (int step = 0; step < steps; step++) {
      if (changes.nextOfAll >= 0) {
        publishNextOfAll();
      } else if (changes.leftInRound-- == 0) {
        // The all-rows group must match the trackers, which may have changed since its turn.
        publishGroup(Membership.ALL);
        out.accept(
            new ModelRecord(
                ModelKey.header(state.key),
                state.isActive() ? header(defaults).toBytes(state.scratch) : null));
        return true;
      } else if (changes.windows.isEmpty()) {
        String name = takeFirst(changes.groups);
        if (!name.equals(Membership.ALL)) {
          publishGroup(name);
        }
      } else {
        publishWindows(takeFirst(changes.windows));
      }
      state.groups.evictIfFull();
    }
    return false;
  }

  private static String takeFirst(Set<String> names) {
    String first = names.iterator().next();
    names.remove(first);
    return first;
  }

  private void publishNextOfAll() {
    Group group = state.groups.load(changes.nextOfAll);
    if (group != null) {
      publishGroup(group.name);
      if (RecentWindows.stored(state.store, group.number) != null) {
        publishWindows(group.name);
      }
    }
    changes.nextOfAll =
        changes.nextOfAll + 1 < state.groups.nextNumber() ? changes.nextOfAll + 1 : -1;
  }

  private void publishGroup(String name) {
    Group group = state.groups.forPublishing(name);
    out.accept(
        new ModelRecord(
            ModelKey.group(state.key, name),
            group == null ? null : group.write(state.trackers, state.scratch)));
  }

  private void publishWindows(String name) {
    Group group = state.groups.forPublishing(name);
    out.accept(
        new ModelRecord(
            ModelKey.windows(state.key, name),
            group == null ? null : RecentWindows.stored(state.store, group.number)));
  }

  private ModelHeader header(Map<String, String> defaults) {
    boolean room = state.size.hasRoomForGroups();
    return new ModelHeader(
        state.changes.version,
        defaults,
        state.settings,
        state.labels,
        state.ids.waitingRequests(),
        state.ids.earlyScores(),
        state.journals.generation(),
        room,
        room ? Math.max(0, state.rules.limits().groupsPerTenant() - state.groups.count()) : 0,
        state.trackers.publish(),
        state.features.bins());
  }
}
