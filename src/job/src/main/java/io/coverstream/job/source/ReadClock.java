package io.coverstream.job.source;

import io.coverstream.config.ClockBound;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.Order;
import io.coverstream.event.Skipped;
import io.coverstream.tenant.policy.Policy;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/**
 * How far one reader has read its partitions, as a time.
 *
 * <p>In arrival order, the partitions' end offsets are noted twice a second with the wall time. The
 * clock is the latest such time whose offsets have all been reached. No record's timestamp counts,
 * so no producer's clock can move it, and it stands still through an outage and its backlog.
 *
 * <p>In event-time order, it is the earliest of the partitions' latest event times, less the
 * lateness. An event counts only within its {@link ClockBound} at first, and beyond that as far as
 * the clock of arrival order has come.
 */
final class ReadClock {
  /** A reader with no partitions cannot tell at first whether it will be given any. */
  static final long ASSIGNMENT_WAIT = 30_000;

  private static final int ENDS_KEPT = 64;

  /** The partitions' end offsets, asked for at that wall time. */
  record EndOffsets(long time, Map<TopicPartition, Long> offsets) {}

  /** Where the reader stands in one partition. */
  final class Position {
    private long next;

    /** The latest event time, and the latest that was within its bound when it was read. */
    private long latest = Long.MIN_VALUE;

    private long latestInBound = Long.MIN_VALUE;

    /** The offset after the last record that was not skipped, now and at the last probe. */
    private long used;

    private long usedAtLastProbe;
    private boolean skips;
    private long endAtLastProbe;

    /**
     * Whether its topic is optional and has never been written to, or is the replicas' and has been
     * read to its end: one call to a server must not stop the clock.
     */
    private boolean unused;

    private long quietSince;

    /** For a partition of the tenants topic: its end offset when the reader started. */
    private long firstEnd = Long.MAX_VALUE;

    void read(Input input, long timestamp) {
      next = input.origin().offset() + 1;
      skips |= input instanceof Skipped;
      used = input instanceof Skipped ? used : next;
      if (order == Order.EVENT_TIME && input instanceof Event event) {
        latest = Math.max(latest, event.time());
        latestInBound = Math.max(latestInBound, bound.ofRecord(event.time(), timestamp));
      }
    }

    private long latestBy(long realTime) {
      return Math.max(latestInBound, Math.min(latest, realTime));
    }
  }

  private final Order order;
  private final ClockBound bound;
  private final long lateness;
  private final long idleness;
  private final String tenantsTopic;
  private final String replicasTopic;
  private final Set<String> optionalTopics;
  private final long started;
  private final Map<TopicPartition, Position> all = new HashMap<>();

  /** The partitions of requests and labels, which move the clock. */
  private final Map<TopicPartition, Position> positions = new HashMap<>();

  /**
   * In event-time order, the tenants topic's partitions that still have a backlog. The clock waits
   * for them, so that a replay applies old changes before the events that follow them.
   */
  private final Map<TopicPartition, Position> unreadChanges = new HashMap<>();

  private final Deque<EndOffsets> unreached = new ArrayDeque<>();
  private boolean assigned;
  private long lastNoted = Long.MIN_VALUE;
  private long reached = Long.MIN_VALUE;

  ReadClock(
      Settings settings, String tenantsTopic, Set<String> optionalTopics, InstantSource wallClock) {
    this.optionalTopics = optionalTopics;
    this.order = settings.get(Options.ORDER);
    this.lateness = settings.get(Options.LATENESS);
    this.idleness = settings.get(Options.IDLENESS);
    this.tenantsTopic = tenantsTopic;
    this.replicasTopic = settings.topicName("replica-events");
    bound = new ClockBound(settings, wallClock);
    started = wallClock.millis();
  }

  /** Starts on a partition, at an offset that is negative for its beginning. */
  Position add(TopicPartition partition, long offset, long now) {
    assigned = true;
    Position position = new Position();
    position.next = Math.max(0, offset);
    position.quietSince = now;
    all.put(partition, position);
    // Tenants' changes are rare, so their topic must not hold the clock back.
    if (!partition.topic().equals(tenantsTopic)) {
      positions.put(partition, position);
    } else if (order == Order.EVENT_TIME) {
      unreadChanges.put(partition, position);
    }
    return position;
  }

  void remove(Position position) {
    all.values().remove(position);
    positions.values().remove(position);
    unreadChanges.values().remove(position);
  }

  /** In each partition, an offset before which the reader has no record left to see. */
  Map<TopicPartition, Long> offsets() {
    Map<TopicPartition, Long> offsets = new HashMap<>();
    all.forEach((partition, position) -> offsets.put(partition, position.next));
    return offsets;
  }

  /** Notes that no record that the reader has yet to see lies before this offset. */
  void skip(TopicPartition partition, long offset) {
    Position position = all.get(partition);
    if (position != null) {
      position.next = Math.max(position.next, offset);
    }
  }

  void note(EndOffsets ends) {
    if (unreached.size() == ENDS_KEPT) {
      // Behind a backlog, thin them out: the clock then moves in longer steps.
      for (int i = 0; i < ENDS_KEPT / 2; i++) {
        unreached.addLast(unreached.removeFirst());
        unreached.removeFirst();
      }
    }
    unreached.addLast(ends);
    positions.forEach(
        (partition, position) -> {
          long end = ends.offsets().getOrDefault(partition, Long.MAX_VALUE);
          // Where records that are skipped keep coming, the reader is never quite at the end.
          if (position.used != position.usedAtLastProbe
              || position.next < (position.skips ? position.endAtLastProbe : end)) {
            position.usedAtLastProbe = position.used;
            position.quietSince = ends.time();
          }
          position.endAtLastProbe = end;
          position.unused =
              partition.topic().equals(replicasTopic)
                  ? position.next >= end
                  : end == 0 && optionalTopics.contains(partition.topic());
        });
    lastNoted = ends.time();
    unreadChanges.forEach(
        (partition, position) ->
            position.firstEnd =
                Math.min(
                    position.firstEnd, ends.offsets().getOrDefault(partition, Long.MAX_VALUE)));
  }

  /** The clock, or {@link Long#MIN_VALUE} while nothing is known. */
  long time() {
    // Ends that were noted before a partition was added say nothing of it.
    unreached.removeIf(ends -> !ends.offsets().keySet().containsAll(positions.keySet()));
    while (!positions.isEmpty() && !unreached.isEmpty() && hasReached(unreached.getFirst())) {
      reached = unreached.removeFirst().time();
    }
    if (order == Order.ARRIVAL) {
      return reached;
    }
    unreadChanges.values().removeIf(position -> position.next >= position.firstEnd);
    if (!unreadChanges.isEmpty()) {
      return Long.MIN_VALUE;
    }
    long earliest = Long.MAX_VALUE;
    long latest = Long.MIN_VALUE;
    // An event that came ahead of its time is quiet as long after that time as a punctual one.
    long quietBy = reached == Long.MIN_VALUE ? reached : reached - idleness;
    for (Position position : positions.values()) {
      earliest = isQuiet(position) ? earliest : Math.min(earliest, position.latestBy(reached));
      latest = Math.max(latest, position.latestBy(quietBy));
    }
    // With every partition quiet, nothing that has come need wait any longer.
    return earliest == Long.MAX_VALUE
        ? latest
        : earliest == Long.MIN_VALUE ? earliest : earliest - lateness - 1;
  }

  /** The partitions without any event, if they keep another's events waiting. */
  List<TopicPartition> partitionsWithoutEvents() {
    List<TopicPartition> silent =
        positions.entrySet().stream()
            .filter(each -> each.getValue().latest == Long.MIN_VALUE && !each.getValue().unused)
            .map(Map.Entry::getKey)
            .toList();
    return idleness == Policy.Waits.FOREVER
            && positions.values().stream().anyMatch(position -> position.latest != Long.MIN_VALUE)
        ? silent
        : List.of();
  }

  /** Whether the clock of the other readers should go on without this one. */
  boolean isIdle(long now) {
    if (!assigned) {
      return now - started > ASSIGNMENT_WAIT;
    }
    return unreadChanges.isEmpty()
        && positions.values().stream()
            .allMatch(position -> order == Order.EVENT_TIME && isQuiet(position));
  }

  /**
   * Whether the partition is unused, or has been read to its end for {@code event-time.idleness}.
   */
  private boolean isQuiet(Position position) {
    return position.used == position.usedAtLastProbe
        && (position.unused || lastNoted >= position.quietSince + idleness);
  }

  private boolean hasReached(EndOffsets ends) {
    return positions.entrySet().stream()
        .allMatch(each -> hasReached(each.getKey(), each.getValue(), ends));
  }

  private static boolean hasReached(TopicPartition partition, Position position, EndOffsets ends) {
    return position.next >= ends.offsets().getOrDefault(partition, Long.MAX_VALUE);
  }
}
