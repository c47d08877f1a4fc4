package io.coverstream.learn;

/** The checks that the learners and the calibrator make of their arguments. */
final class Require {
  /** Sums and squares of values up to this size stay finite. */
  static final double LARGEST = 1e100;

  private Require() {}

  static double level(double level) {
    if (level > 0 && level < 1) {
      return level;
    }
    String hint = level > 1 && level < 100 ? "; did you mean " + level / 100 + "?" : "";
    throw new IllegalArgumentException("level: " + level + " is not between 0 and 1" + hint);
  }

  static double positive(String name, double value) {
    if (value > 0 && value <= LARGEST) {
      return value;
    }
    throw new IllegalArgumentException(name + ": " + value + " must be above 0 and at most 1e100");
  }

  static double moderate(String name, double value) {
    if (Math.abs(value) <= LARGEST) {
      return value;
    }
    throw new IllegalArgumentException(
        name + ": " + value + " must be a number between -1e100 and 1e100");
  }

  static int between(String name, int value, int least, int most) {
    if (value >= least && value <= most) {
      return value;
    }
    throw new IllegalArgumentException(
        name + ": " + value + " must be between " + least + " and " + most);
  }
}
