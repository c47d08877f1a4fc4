package io.coverstream.learn;

import java.math.BigDecimal;
import java.math.MathContext;

/** Spells a number inside a state format. */
final class FormatName {
  private FormatName() {}

  /**
   * The fewest digits that give the value back. {@link Double#toString} changed in Java 19, and a
   * newer JVM must not make saved state look foreign.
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
