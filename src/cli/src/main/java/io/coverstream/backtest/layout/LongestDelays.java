package io.coverstream.backtest.layout;

import io.coverstream.config.Durations;
import io.coverstream.config.Options;
import io.coverstream.config.Setting;
import io.coverstream.config.Settings;
import io.coverstream.event.Label;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.List;

/**
 * How long after their requests a file's labels came, at most, in milliseconds. A run waits long
 * enough for all of them, unless the user chose its waits.
 *
 * @param revision the same for its revisions, and at least 1 if there is any
 */
public record LongestDelays(long label, long revision) {
  public static final LongestDelays NONE = new LongestDelays(0, 0);

  public LongestDelays with(Label event, long requestedAt) {
    long delay = event.time() - requestedAt;
    long revised = event.details().revision() > 0 ? Math.max(1, delay) : 0;
    return event.truth() instanceof Truth.None || (delay <= label && revised <= revision)
        ? this
        : new LongestDelays(Math.max(label, delay), Math.max(revision, revised));
  }

  public Settings fit(Settings given) {
    return fit(fit(given, Options.MAX_WAIT, label), Options.REVISABLE, revision);
  }

  private static Settings fit(Settings given, Setting<Long> wait, long needed) {
    return needed > given.get(wait) ? given.orElse(wait, Durations.wholeDays(needed)) : given;
  }

  /** What a live job would need. */
  public List<String> notes(Settings given) {
    List<String> notes = new ArrayList<>();
    if (label > given.get(Options.MAX_WAIT)) {
      notes.add(note("Labels", Options.MAX_WAIT, label, given));
    }
    if (revision > given.get(Options.REVISABLE)) {
      notes.add(note("Revisions", Options.REVISABLE, revision, given));
    }
    return notes;
  }

  private static String note(String what, Setting<Long> wait, long delay, Settings given) {
    return ("%s came up to %s after their requests. "
            + (given.isGiven(wait)
                ? "Those later than %3$s are rejected as TOO_LATE; %3$s=%2$s uses them all."
                : "This run used them all; to do so, a live job needs %3$s=%2$s or more."))
        .formatted(what, Durations.wholeDays(delay), wait.key());
  }
}
