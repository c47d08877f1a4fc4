package io.coverstream.event.field;

/** Something that the caller should know about an answer. Stored by position: only append. */
public enum Warning {
  /** Some level or class has too few labels for a threshold. */
  WARM_UP,
  /** The tenant is at its group limit, so the request's new groups were left out. */
  GROUP_LIMIT,
  /** In event-time order, the request came later than the stated lateness. */
  LATE,
  /** The request's time lies in the future. */
  CLOCK_AHEAD,
  /** The partition that the request named for its answer does not exist. */
  NO_SUCH_PARTITION
}
