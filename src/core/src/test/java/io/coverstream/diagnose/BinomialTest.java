package io.coverstream.diagnose;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BinomialTest {
  @ParameterizedTest
  @CsvSource({"1, 0.01", "3, 0.01", "30, 0.1", "500, 0.12", "300, 0.9", "900, 0.5"})
  void theTailEqualsTheSumOfItsTerms(int n, double p) {
    double[] chance = new double[n + 1];
    chance[0] = 1;
    for (int trial = 1; trial <= n; trial++) {
      for (int k = trial; k >= 0; k--) {
        chance[k] = chance[k] * (1 - p) + (k > 0 ? chance[k - 1] * p : 0);
      }
    }
    double tail = 0;
    for (int k = n; k > n * p; k--) {
      tail += chance[k];
      assertThat(Binomial.atLeast(k, n, p)).isCloseTo(tail, within(1e-8 * tail + 1e-300));
    }
  }

  @Test
  void aHugeSampleHasTheNormalTail() {
    assertThat(Binomial.atLeast(1e8 + 3 * Math.sqrt(9e7), 1e9, 0.1))
        .isCloseTo(0.00135, within(1e-5));
  }
}
