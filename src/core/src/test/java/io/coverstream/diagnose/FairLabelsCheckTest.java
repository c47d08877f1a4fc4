package io.coverstream.diagnose;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FairLabelsCheckTest {
  private static final Grid GRID = Grid.parse("log");
  private static final int WINDOWS = 60;
  private static final List<String> WARNINGS = List.of("UNEVEN_LABELS", "LABELS_THINNING");

  private interface Chance {
    double of(int window, boolean hard);
  }

  private IntUnaryOperator requests = window -> 300;
  private IntToDoubleFunction hardShare = window -> 0.3;
  private int delay;
  private boolean declared;
  private double shareOfAll = Double.NaN;

  /** Each window's reason. The monitor is saved and read again after each. */
  private List<String> reasons(long seed, Chance chance) {
    Random random = new Random(seed);
    GroupMonitor monitor = new GroupMonitor(0.9, GRID);
    List<List<Settlement>> labels = new ArrayList<>();
    List<String> reasons = new ArrayList<>();
    for (int window = 0; window < WINDOWS; window++) {
      labels.add(new ArrayList<>());
      for (int i = requests.applyAsInt(window); i > 0; i--) {
        Difficulty difficulty =
            random.nextDouble() < hardShare.applyAsDouble(window)
                ? Difficulty.HARD
                : Difficulty.EASY;
        double probability = chance.of(window, difficulty == Difficulty.HARD);
        monitor.request(false, difficulty);
        if (random.nextDouble() < probability) {
          labels
              .get(window)
              .add(
                  new Settlement(
                      Settlement.Result.LABEL,
                      0.9,
                      random.nextDouble(),
                      1000L * delay,
                      1,
                      false,
                      declared ? 1 / probability : 1,
                      false,
                      difficulty));
        }
      }
      for (Settlement label : window < delay ? List.<Settlement>of() : labels.get(window - delay)) {
        monitor.settle(label, 1);
      }
      reasons.add(
          monitor
              .close(
                  new GroupMonitor.Window(1000L * window, 1000L * window + 1000, 1, 1, GRID),
                  shareOfAll)
              .verdict()
              .reason());
      ByteBuffer bytes = ByteBuffer.allocate(monitor.maxBytes());
      monitor.write(bytes);
      monitor = GroupMonitor.read(bytes.flip());
    }
    return reasons;
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.02, 0.3, 1})
  void fairSampleIsNeverWarnedOf(double share) {
    for (int seed = 0; seed < 20; seed++) {
      delay = seed % 5;
      shareOfAll = share;
      assertThat(reasons(seed, (window, hard) -> share)).doesNotContainAnyElementsOf(WARNINGS);
    }
  }

  @Test
  void labelsMostlyOfEasyRequestsAreWarnedOfUnlessTheySaySo() {
    assertThat(reasons(1, (window, hard) -> hard ? 0.05 : 0.5).subList(1, WINDOWS))
        .containsOnly("UNEVEN_LABELS");

    declared = true;
    for (int seed = 0; seed < 20; seed++) {
      assertThat(reasons(seed, (window, hard) -> hard ? 0.05 : 0.5))
          .doesNotContainAnyElementsOf(WARNINGS);
    }
  }

  @Test
  void groupWithFarFewerLabelsThanItsTenantIsWarnedOf() {
    shareOfAll = 0.5;

    assertThat(reasons(1, (window, hard) -> 0.1).subList(3, WINDOWS)).containsOnly("UNEVEN_LABELS");
  }

  @Test
  void thinningIsWarnedOfWhileItLasts() {
    delay = 1;
    List<String> reasons = reasons(1, (window, hard) -> window >= 20 && window < 40 ? 0.15 : 1);

    assertThat(reasons.subList(0, 21)).doesNotContainAnyElementsOf(WARNINGS);
    assertThat(reasons.subList(28, 41)).containsOnly("LABELS_THINNING");
    assertThat(reasons.subList(41, WINDOWS)).doesNotContainAnyElementsOf(WARNINGS);
  }

  @Test
  void surgeOfRequestsWhoseLabelsAreStillOnTheirWayIsNoThinning() {
    delay = 5;
    requests = window -> window < 35 ? 100 : 2000;

    assertThat(reasons(1, (window, hard) -> 1)).doesNotContainAnyElementsOf(WARNINGS);
  }

  @Test
  void newKindOfRequestWhoseLabelsAreStillOnTheirWayIsNoUnfairSample() {
    delay = 4;
    hardShare = window -> window < 35 ? 0 : 0.5;

    assertThat(reasons(1, (window, hard) -> 1)).doesNotContainAnyElementsOf(WARNINGS);
    assertThat(reasons(1, (window, hard) -> hard ? 0.2 : 1).subList(50, WINDOWS))
        .containsOnly("UNEVEN_LABELS");
  }
}
