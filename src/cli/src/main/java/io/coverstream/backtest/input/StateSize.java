package io.coverstream.backtest.input;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;

/** Estimates the size of a run's state from the number of requests and labels in each hour. */
final class StateSize {
  private static final long HOUR = Duration.ofHours(1).toMillis();
  private static final long WAITING_BYTES_PER_LEVEL = 500;
  private static final long REVISABLE_BYTES_PER_LEVEL = 250;
  private static final long SETTLED_BYTES_PER_LEVEL = 150;

  private final Map<Long, Hour> hours = new HashMap<>();

  private static final class Hour {
    long requests;
    long labels;
  }

  void add(Event event) {
    Hour hour = hours.computeIfAbsent(Math.floorDiv(event.time(), HOUR), unused -> new Hour());
    // A request with a key is also kept under that key.
    hour.requests += event instanceof Request request ? (request.labelKey() == null ? 1 : 2) : 0;
    hour.labels += event instanceof Label ? 1 : 0;
  }

  /** The peak, assuming that no request expires and that requests precede labels within an hour. */
  long peakBytes(Settings settings) {
    long revisable = settings.get(Options.REVISABLE);
    long remembered = (revisable + settings.get(Options.REMEMBER)) / HOUR + 1;
    long settledBytes = revisable > 0 ? REVISABLE_BYTES_PER_LEVEL : SETTLED_BYTES_PER_LEVEL;
    Deque<Map.Entry<Long, Hour>> recent = new ArrayDeque<>();
    long waiting = 0;
    long settled = 0;
    long peak = 0;
    for (Map.Entry<Long, Hour> hour : new TreeMap<>(hours).entrySet()) {
      while (!recent.isEmpty() && recent.getFirst().getKey() + remembered < hour.getKey()) {
        settled -= recent.removeFirst().getValue().labels;
      }
      waiting += hour.getValue().requests;
      peak = Math.max(peak, waiting * WAITING_BYTES_PER_LEVEL + settled * settledBytes);
      waiting = Math.max(0, waiting - hour.getValue().labels);
      settled += hour.getValue().labels;
      recent.addLast(hour);
    }
    return peak * settings.get(Options.LEVELS).size();
  }
}
