package io.coverstream.answer;

/**
 * How thresholds become an interval or a set.
 *
 * @param perClass whether each class has a threshold of its own
 * @param min the least that a label can be, or −∞
 * @param max the most, or ∞
 */
public record AnswerShape(Sides sides, boolean perClass, double min, double max) {
  public static final AnswerShape PLAIN =
      new AnswerShape(Sides.SYMMETRIC, false, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);

  /** Which ends an interval has. Stored by position: only append. */
  public enum Sides {
    /** Both, from one threshold. */
    SYMMETRIC,
    /** Both, each from a threshold of its own that aims at half of the allowed misses. */
    SEPARATE,
    UPPER,
    LOWER
  }
}
