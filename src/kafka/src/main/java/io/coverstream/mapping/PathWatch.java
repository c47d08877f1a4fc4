package io.coverstream.mapping;

import org.jspecify.annotations.Nullable;

/**
 * Notices a path at which nothing is found, so that a typo or a renamed field cannot pass for
 * health.
 */
public final class PathWatch {
  /** After this many records without it, a path that used to be found counts as gone. */
  private static final int GONE_AFTER = 10_000;

  private final String setting;
  private final String sought;
  private boolean everFound;
  private long misses;
  private @Nullable Object last;

  /** {@code sought} is a path, or words such as "a label". */
  public PathWatch(String setting, String sought) {
    this.setting = setting;
    this.sought = sought;
  }

  /** Counts a look at a record. Further looks at the same record count once. */
  @SuppressWarnings("ReferenceEquality") // Two equal records are still two.
  public void saw(Object record, boolean found) {
    everFound |= found;
    misses = found ? 0 : misses + (record == last ? 0 : 1);
    last = record;
  }

  /** Takes back a miss in a record that had a good reason for it. */
  @SuppressWarnings("ReferenceEquality")
  public void excuse(Object record) {
    misses -= record == last && misses > 0 ? 1 : 0;
  }

  /** Whether nothing was found in any of at least so many records, or for a long stretch. */
  public boolean isMissing(int leastRecords) {
    return misses >= (everFound ? GONE_AFTER : leastRecords);
  }

  public boolean isNeverFound() {
    return misses > 0 && !everFound;
  }

  public String setting() {
    return setting;
  }

  public String sought() {
    return sought;
  }

  public String warning(String topic) {
    return "%s was not found in the last %s of %s; check %s."
        .formatted(sought, misses == 1 ? "record" : misses + " records", topic, setting);
  }
}
