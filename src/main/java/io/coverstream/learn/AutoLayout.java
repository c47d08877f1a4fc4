package io.coverstream.learn;

/** Where {@link Auto} keeps what in its arrays. Any change here needs a new {@link #FORMAT}. */
final class AutoLayout {
  static final String FORMAT = "auto/1";

  /** The number of labels that the first threshold waits for. */
  static final int WARM_UP = 5;

  /** The number of {@link AutoExpert}s. */
  static final int EXPERTS = 9;

  private AutoLayout() {}

  /** The tenant's array. */
  static final class Shared {
    static final int LABELS = 0;
    static final int NONZERO_LABELS = 1;
    static final int LAST_SCORE = 2;
    static final int MEAN_DELAY = 3;
    static final int LONGEST_DELAY = 4;
    static final int LOWEST_SCORE = 5;
    static final int HIGHEST_SCORE = 6;
    static final int LEDGER = 7;
    static final int DRIFT = 8;
    static final int LOCATION = 9;
    static final int SLOW_SIZE = 10;
    static final int QUICK_SIZE = 11;
    static final int FIXED_SIZE = 12;
    static final int SLOW_SPREAD = 13;
    static final int SIZE = 14;
    static final int PLAIN_SIZE = SIZE + RunningScale.SLOTS;
    static final int SPREAD = PLAIN_SIZE + RunningScale.SLOTS;
    static final int SERVED_SPREAD = SPREAD + RunningScale.SLOTS;
    static final int LOW_ATOM = SERVED_SPREAD + RunningScale.SLOTS;
    static final int HIGH_ATOM = LOW_ATOM + AutoAtoms.SLOTS;
    static final int FIRST_SCORES = HIGH_ATOM + AutoAtoms.SLOTS;
    static final int EXCESS_LOSS = FIRST_SCORES + WARM_UP;
    static final int TRUST = EXCESS_LOSS + EXPERTS;
    static final int LENGTH = TRUST + EXPERTS;

    private Shared() {}
  }

  /** A group's array. It starts with each expert's term. */
  static final class Group {
    static final int LABELS = EXPERTS;
    static final int FULL_WEIGHT = EXPERTS + 1;
    static final int LAST_LABEL = EXPERTS + 2;
    static final int RECENT_LABELS = EXPERTS + 3;
    static final int DELAY = EXPERTS + 4;
    static final int LOG_FACTOR = EXPERTS + 5;
    static final int FACTOR_LABELS = EXPERTS + 6;
    static final int FACTOR_BIAS = EXPERTS + 7;
    static final int DUE = EXPERTS + 8;
    static final int DEFERRED = EXPERTS + 9;
    static final int URGENCY = EXPERTS + 10;
    static final int DEBT = EXPERTS + 11;
    static final int EXCUSED = EXPERTS + 12;
    static final int LAST_BASE = EXPERTS + 13;
    static final int LAST_TERM = EXPERTS + 14;
    static final int USUALLY_DEFERRED = EXPERTS + 15;
    static final int LENGTH = EXPERTS + 16;

    private Group() {}
  }

  /** A waiting request's array. It starts with each expert's opinion. */
  static final class Memo {
    static final int BASE = EXPERTS;
    static final int LABELS = EXPERTS + 1;
    static final int SHAPE = EXPERTS + 2;
    static final int LENGTH = EXPERTS + 3;

    private Memo() {}
  }
}
