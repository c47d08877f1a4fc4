package io.coverstream.learn;

import java.math.BigDecimal;
import java.math.MathContext;

/** Writes a number for use in {@link Learner#stateFormat()}. */
final class FormatName {
  private FormatName() {}

  /**
   * Returns the fewest digits that give the value back. {@link Double#toString} changed in Java 19,
   * and a newer JVM must not make saved state look like another format.
   */
  static String of(double value) {
    BigDecimal exact = new BigDecimal(value);
    for (int digits = 1; ; digits++) {
      BigDecimal rounded = exact.round(new MathContext(digits));
      if (rounded.doubleValue() == value) {
        return Math.abs(rounded.scale()) < 10 ? rounded.toPlainString() : rounded.toString();
      }
    }
  }
}
