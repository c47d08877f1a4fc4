package io.coverstream.diagnose;

import java.nio.ByteBuffer;

/**
 * What a group's earlier windows add to the judgement of the next.
 *
 * @param recent the last labelled window, topped up from those before it where it was small
 * @param swing the variance of coverage from window to window, as a multiple of what independent
 *     labels would give
 */
record History(Evidence recent, double swing) {
  static final History NONE = new History(Evidence.NONE, 1);
  static final int MAX_BYTES = 4 * Stored.FIELD_BYTES;

  /** A small group's labels are kept until this many of the rarer outcome are expected. */
  private static final double KEPT_OUTCOMES = 20;

  private static final double SWING_WINDOWS = 16;

  /** One window counts as at most this many usual swings, so a fault cannot excuse itself. */
  private static final double MAX_SURPRISE = 6;

  History after(Evidence window, double level) {
    if (window.size() == 0) {
      return this;
    }
    if (recent.size() == 0) {
      return new History(window, swing);
    }
    // Measured between neighbours, not from the level: a lasting error is no swing.
    double change = window.coverage() - recent.coverage();
    double variance = level * (1 - level) * (1 / window.size() + 1 / recent.size());
    double seen = Math.min(change * change / variance, MAX_SURPRISE * Math.max(1, swing));
    double room = KEPT_OUTCOMES / Math.min(level, 1 - level) - window.size();
    double kept = Math.max(0, Math.min(1, room / recent.size()));
    return new History(window.plus(recent.thinned(kept)), swing + (seen - swing) / SWING_WINDOWS);
  }

  void write(ByteBuffer out) {
    Stored.putNumber(out, recent.weight());
    Stored.putNumber(out, recent.missed());
    Stored.putNumber(out, recent.squares());
    Stored.putNumber(out, swing);
  }

  static History read(ByteBuffer in) {
    Evidence recent =
        new Evidence(Stored.getNumber(in), Stored.getNumber(in), Stored.getNumber(in));
    History history = new History(recent, Stored.getNumber(in));
    return history.equals(NONE) ? NONE : history;
  }
}
