package io.coverstream.tenant;

import io.coverstream.event.Fingerprint;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.TenantChange;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A tenant's last changes, by which a replay is told from a version that was used again. */
final class AppliedChanges {
  static final long NO_VERSION = -1;
  private static final int REMEMBERED = 64;

  /**
   * The part of the tenant's header that this class keeps.
   *
   * @param version that of the last change
   * @param fingerprints each change's, by its version. Every change from the first key on is here.
   *     That key is {@link #NO_VERSION} while none has been forgotten.
   */
  record Saved(long version, Map<Long, Long> fingerprints) {
    static final Saved NONE = new Saved(NO_VERSION, Map.of());
  }

  private final NavigableMap<Long, Long> fingerprints;
  private long version;

  AppliedChanges(Saved saved) {
    version = saved.version;
    fingerprints = new TreeMap<>(saved.fingerprints);
  }

  long version() {
    return version;
  }

  Saved save() {
    return new Saved(version, fingerprints);
  }

  /**
   * Whether the change is still to be applied. A replay is not, and any other change with an old
   * version is rejected.
   *
   * @param settings the tenant's own settings now
   */
  boolean isNew(TenantChange change, Map<String, String> settings) throws RejectedException {
    if (change.version() > version) {
      return true;
    }
    Long applied = fingerprints.get(change.version());
    boolean conflicts;
    if (applied != null) {
      conflicts = applied != Fingerprint.of(change);
    } else if (change.version() == version) {
      // Release 1 kept no fingerprints, but its last change gave the settings in force.
      conflicts =
          change.action() == TenantChange.Action.CONFIGURE && !change.settings().equals(settings);
    } else {
      conflicts = fingerprints.floorKey(change.version()) != null;
    }
    if (conflicts) {
      throw new RejectedException(
          Reason.STALE_VERSION,
          "version: %s is not above the tenant's last, %s, and no change with this version and content was applied; send it again with a higher version."
              .formatted(change.version(), version));
    }
    return false;
  }

  void add(TenantChange change) {
    if (version == NO_VERSION) {
      fingerprints.put(NO_VERSION, 0L);
    }
    version = change.version();
    fingerprints.put(version, Fingerprint.of(change));
    if (fingerprints.size() > REMEMBERED) {
      fingerprints.pollFirstEntry();
    }
  }
}
