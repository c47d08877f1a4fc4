package io.coverstream.diagnose;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GridTest {
  private static final Grid LOG = Grid.parse("log");

  @ParameterizedTest
  @ValueSource(strings = {"log", "uniform:1", "uniform:10000"})
  void textRoundTrips(String text) {
    assertThat(Grid.parse(text))
        .hasToString(text)
        .isEqualTo(Grid.parse(text))
        .isNotEqualTo(Grid.parse("uniform:2"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "LOG", "uniform", "uniform:0", "uniform:10001", "uniform:9999999999"})
  void otherTextIsRefusedWithWhatIsAllowed(String text) {
    assertThatThrownBy(() -> Grid.parse(text))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("log, or uniform:N with N from 1 to 10000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"log", "uniform:1", "uniform:49", "uniform:10000"})
  void everyPointStartsItsOwnCell(String text) {
    Grid grid = Grid.parse(text);
    for (int number = grid.first(); number <= grid.last(); number++) {
      double point = grid.point(number);
      int[] found = {
        grid.floor(Math.nextDown(point)) + 1,
        grid.floor(point),
        grid.floor(Math.nextUp(point)),
        grid.nearest(Math.nextDown(point)),
        grid.nearest(Math.nextUp(point))
      };
      assertThat(found).containsOnly(number);
    }
  }

  @Test
  void scalingByAPowerOfTwoScalesTheNearestPointExactly() {
    Random random = new Random(1);
    for (int i = 0; i < 2000; i++) {
      double value = Math.scalb(random.nextGaussian(), random.nextInt(700) - 350);
      double point = LOG.point(LOG.nearest(value));
      assertThat(point / value).isBetween(0.95, 1.05);
      assertThat(LOG.point(LOG.nearest(value * 1024))).isEqualTo(point * 1024);
    }
  }

  @Test
  void bothZerosAreThePointZero() {
    assertThat(LOG.point(LOG.nearest(-0.0))).isZero();
    assertThat(LOG.floor(-0.0)).isEqualTo(LOG.floor(0.0));
  }
}
