package io.coverstream.replica.model;

import io.coverstream.tenant.publish.Heartbeat;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the job's subtasks say of themselves. A heartbeat counts only if its run's start record was
 * read too, for only then has all that the run published been read. One thread changes it.
 */
public final class Heartbeats {
  private final WholeRecords records = new WholeRecords();
  private final Set<Run> runs = new HashSet<>();
  private final Map<String, Heard> bySubtask = new ConcurrentHashMap<>();
  private final Consumer<Map<String, String>> defaults;
  private volatile int parallelism;
  private volatile @Nullable String fault;
  private boolean spread = true;
  private boolean missedStart;

  private record Run(String subtask, long started) {}

  /** The time is capped at that of arrival, so that a clock that is ahead keeps nothing fresh. */
  private record Heard(Heartbeat beat, long time) {}

  /** The consumer hears of the job's settings for tenants. */
  Heartbeats(Consumer<Map<String, String>> defaults) {
    this.defaults = defaults;
  }

  void add(ModelRecord record) {
    records.add(record, this::take);
    fault = records.fault();
  }

  private void take(ModelKey key, byte @Nullable [] value) {
    if (key.kind() == ModelKey.Kind.START) {
      if (value != null) {
        runs.add(new Run(key.name(), Heartbeat.readStart(value)));
        spread = false;
        // Those of release 2 vouched for tenants in other partitions, which are no longer read.
        bySubtask.values().removeIf(each -> each.beat.spread());
      }
    } else if (value == null) {
      bySubtask.remove(key.name());
    } else {
      Heartbeat beat = Heartbeat.read(value);
      spread = beat.spread();
      if (spread || runs.contains(new Run(key.name(), beat.started()))) {
        bySubtask.put(
            key.name(), new Heard(beat, Math.min(beat.time(), System.currentTimeMillis())));
        parallelism = beat.parallelism();
      } else {
        missedStart = true;
      }
      defaults.accept(beat.defaults());
      if (beat.tooLarge() != null) {
        throw new IllegalArgumentException(
            "The job found " + beat.tooLarge() + " too large to publish; upgrade the job");
      }
    }
  }

  private List<Heard> heard() {
    int subtasks = parallelism;
    List<Heard> all =
        IntStream.range(0, subtasks)
            .mapToObj(subtask -> bySubtask.get(Integer.toString(subtask)))
            .filter(Objects::nonNull)
            .filter(each -> each.beat.parallelism() == subtasks)
            .toList();
    return all.size() == subtasks ? all : List.of();
  }

  /** One for each subtask of the job as it last ran; none if any is missing. */
  List<Heartbeat> all() {
    return heard().stream().map(Heard::beat).toList();
  }

  /** The wall time before which every change of the job has been read; null if there is none. */
  public @Nullable Long currentAsOf() {
    return heard().stream().map(Heard::time).min(Long::compare).orElse(null);
  }

  /** Whether other partitions than the first may hold the job's records. */
  public boolean isSpread() {
    return spread;
  }

  /** Whether a heartbeat has come without its start record since this was last asked. */
  public boolean takeMissedStart() {
    boolean missed = missedStart;
    missedStart = false;
    return missed;
  }

  /** Why they vouch for no model at present, if they do not. */
  @Nullable String fault() {
    return fault;
  }
}
