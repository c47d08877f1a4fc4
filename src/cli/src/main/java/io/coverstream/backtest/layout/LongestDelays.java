package io.coverstream.backtest.layout;

import io.coverstream.config.Durations;
import io.coverstream.config.Options;
import io.coverstream.config.Setting;
import io.coverstream.config.Settings;
import io.coverstream.config.Wait;
import io.coverstream.event.Label;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.List;

/**
 * How far from their requests an input's labels came, at most, in milliseconds. A run waits long
 * enough for all of them, unless the user chose its waits.
 *
 * @param label after its request
 * @param early before its request
 * @param revision after its request or a later first label, and at least 1 if there is any
 */
public record LongestDelays(long label, long early, long revision) {
  public static final LongestDelays NONE = new LongestDelays(0, 0, 0);

  public LongestDelays with(Label event, long requestedAt) {
    long delay = event.time() - requestedAt;
    return event.truth() instanceof Truth.None
        ? this
        : with(delay, event.details().revision() > 0 ? Math.max(1, delay) : 0);
  }

  /** A negative delay is an early label's. */
  public LongestDelays with(long delay, long revised) {
    return delay <= label && -delay <= early && revised <= revision
        ? this
        : new LongestDelays(
            Math.max(label, delay), Math.max(early, -delay), Math.max(revision, revised));
  }

  public Settings fit(Settings given) {
    Settings fitted = fit(fit(given, Options.MAX_WAIT, label), Options.EARLY_WAIT, early);
    return revision > given.get(Options.REVISABLE)
        ? fitted.orElse(Options.REVISABLE, Durations.wholeDays(revision))
        : fitted;
  }

  private static Settings fit(Settings given, Setting<Wait> setting, long needed) {
    Wait wait = given.get(setting);
    return wait.grows() && needed > wait.millis()
        ? given.with(setting, Durations.wholeDays(needed) + "+")
        : given;
  }

  /** What a live job would need. */
  public List<String> notes(Settings given) {
    List<String> notes = new ArrayList<>();
    Wait wait = given.get(Options.MAX_WAIT);
    if (label > wait.millis()) {
      notes.add(
          (wait.grows()
                  ? "Labels came up to %s after their requests, and this run used them all. A live job's wait grows with the delays that it sees; labels.max-wait=%<s+ starts it there."
                  : "Labels came up to %s after their requests. Those later than labels.max-wait are rejected as TOO_LATE; labels.max-wait=%<s uses them all.")
              .formatted(Durations.wholeDays(label)));
    }
    if (revision > given.get(Options.REVISABLE)) {
      notes.add(
          (given.isGiven(Options.REVISABLE)
                  ? "Revisions came up to %s late. Those later than labels.revisable are rejected as TOO_LATE; labels.revisable=%<s uses them all."
                  : "Revisions came up to %s late. This run used them all; to do so, a live job needs labels.revisable=%<s or more.")
              .formatted(Durations.wholeDays(revision)));
    }
    return notes;
  }
}
