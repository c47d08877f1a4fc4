package io.coverstream.diagnose;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GroupMonitorTest {
  private static final Grid LOG = Grid.parse("log");
  private static final GroupMonitor.Window WINDOW = new GroupMonitor.Window(0, 1000, 1, 7, LOG);

  private final GroupMonitor monitor = new GroupMonitor(0.75, LOG);

  @Test
  void aRowCountsItsWindowAndTotalsGoOn() {
    monitor.request(true, Difficulty.USUAL);
    monitor.request(false, Difficulty.USUAL);
    monitor.settle(Settlements.WARM_UP_LABEL, 1);
    monitor.settle(Settlements.EXPIRY, 1);
    monitor.late();
    monitor.settle(Settlements.label(2, 2, 100, 4, false), 1);
    monitor.settle(Settlements.label(2, 6, 300, 8, true), 0.5);
    assertThat(monitor.close(WINDOW, Double.NaN).counts())
        .isEqualTo(new Diagnosis.Counts(2, 1, 2, 1, 1, 7, 1, 1, 1.5, 1, 400, 1.5, 8));

    assertThat(monitor.hasNews()).isFalse();
    Diagnosis empty = monitor.close(WINDOW, Double.NaN);
    assertThat(empty.counts())
        .isEqualTo(new Diagnosis.Counts(0, 0, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0));
    assertThat(empty.coverage())
        .isEqualTo(new Diagnosis.Coverage(null, null, null, 1.5, 1 / 1.5, 0.25));
    assertThat(empty.regret()).isNull();
  }

  @Test
  void everyKindOfEventIsNews() {
    List<Runnable> events =
        List.of(
            () -> monitor.request(false, Difficulty.USUAL),
            () -> monitor.settle(Settlements.label(1, 1), 1),
            () -> monitor.settle(Settlements.WARM_UP_LABEL, 1),
            () -> monitor.settle(Settlements.EXPIRY, 1),
            monitor::late);
    for (Runnable event : events) {
      event.run();
      assertThat(monitor.hasNews()).isTrue();
      monitor.close(WINDOW, Double.NaN);
    }
  }

  @Test
  void restartedTotalsLeaveTheOpenWindowWhole() {
    monitor.settle(Settlements.label(1, 2), 1);
    monitor.restartTotals();
    monitor.settle(Settlements.label(1, 0), 1);
    assertThat(monitor.totals()).isEqualTo(new GroupMonitor.Totals(1, 0, 0, 1, 1));
    assertThat(monitor.close(WINDOW, Double.NaN).coverage().value()).isEqualTo(0.5);
  }

  @Test
  void aNewGridHoldsFromTheNextWindow() {
    monitor.settle(Settlements.label(4, 4), 1);
    Diagnosis onLog =
        monitor.close(new GroupMonitor.Window(0, 1, 1, 0, Grid.parse("uniform:2")), Double.NaN);
    monitor.settle(Settlements.label(4, 4), 1);
    assertThat(requireNonNull(onLog.regret()).external()).isZero();
    assertThat(requireNonNull(monitor.close(WINDOW, Double.NaN).regret()).external())
        .isEqualTo(-0.75 * 3);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 7, 150})
  void aRestoredMonitorGoesOnIdenticallyWheneverItWasSaved(int savePeriod) {
    GroupMonitor restored = new GroupMonitor(0.75, LOG);
    Random random = new Random(1);
    Set<String> reasons = new HashSet<>();
    for (int w = 0; w < 40; w++) {
      boolean silent = w % 20 > 13;
      for (int i = random.nextInt(400); i >= 0; i--) {
        long seed = random.nextLong();
        step(monitor, new Random(seed), w, silent);
        step(restored, new Random(seed), w, silent);
        if (i % savePeriod == 0) {
          restored = GroupMonitor.read(ByteBuffer.wrap(bytes(restored)));
        }
      }
      Grid next = w % 3 == 0 ? Grid.parse("uniform:40") : LOG;
      var window = new GroupMonitor.Window((w - 10) * 1000L, (w - 9) * 1000L, 3, 5, next);
      Diagnosis row = monitor.close(window, Double.NaN);
      assertThat(restored.close(window, Double.NaN)).isEqualTo(row);
      assertThat(bytes(restored)).isEqualTo(bytes(monitor));
      reasons.add(row.verdict().reason());
    }
    assertThat(reasons).contains("UNDER_COVERAGE", "LABELS_STOPPED");
  }

  @Test
  void versionOneStaysReadable() throws IOException {
    String hex = Files.readString(Path.of("src/core/src/test/resources/diagnose/monitor-v1.hex"));
    // Two windows of 40 labels, the second still open: threshold 1.5, scores (i % 4) × 0.625.
    byte[] saved = HexFormat.of().parseHex(hex.replaceAll("\\s", ""));
    Diagnosis row = GroupMonitor.read(ByteBuffer.wrap(saved)).close(WINDOW, Double.NaN);
    assertThat(row.counts())
        .isEqualTo(new Diagnosis.Counts(40, 0, 40, 0, 0, 7, 0, 0, 40, 30, 400, 9.375, 120));
    assertThat(row.coverage().totalWeight()).isEqualTo(80);
    // The loss is flat from 1.25 to 1.875, so no grid point beats the threshold.
    assertThat(requireNonNull(row.regret()).swap()).isCloseTo(0, within(1e-15));
  }

  @Test
  void everyChangedByteAndEveryCutIsRefused() {
    Random random = new Random(2);
    for (int i = 0; i < 60; i++) {
      step(monitor, random, 0, false);
    }
    byte[] sound = bytes(monitor);
    for (int i = 0; i < sound.length; i++) {
      byte[] changed = sound.clone();
      changed[i] = (byte) (changed[i] + 1 + random.nextInt(255));
      for (byte[] damaged : List.of(changed, Arrays.copyOf(sound, i))) {
        assertThatThrownBy(() -> GroupMonitor.read(ByteBuffer.wrap(damaged)))
            .isInstanceOfAny(IllegalArgumentException.class, BufferUnderflowException.class);
      }
    }
  }

  @Test
  void monitorsCanFollowEachOtherInOneBuffer() {
    ByteBuffer buffer = ByteBuffer.allocateDirect(1000);
    monitor.write(buffer);
    new GroupMonitor(0.5, LOG).write(buffer);
    buffer.flip();
    assertThat(GroupMonitor.read(buffer).level()).isEqualTo(0.75);
    assertThat(GroupMonitor.read(buffer).level()).isEqualTo(0.5);
    assertThat(buffer.remaining()).isZero();
  }

  @Test
  void spaceDoesNotGrowWithTheLabels() {
    Random random = new Random(3);
    for (int i = 0; i < 200_000; i++) {
      monitor.settle(
          Settlements.label(1 + random.nextDouble(), 1 + random.nextDouble(), 5, 1, false), 1);
    }
    // Nine buckets of eight cells, and one batch.
    assertThat(bytes(monitor)).hasSizeLessThan(2500);
    monitor.close(WINDOW, Double.NaN);
    assertThat(bytes(monitor)).hasSizeLessThan(100);
  }

  private static void step(GroupMonitor monitor, Random random, int window, boolean silent) {
    monitor.request(random.nextInt(10) == 0, Difficulty.USUAL);
    if (silent) {
      monitor.settle(Settlements.EXPIRY, 1);
    } else if (random.nextInt(20) == 0) {
      monitor.settle(Settlements.WARM_UP_LABEL, 1);
      monitor.late();
    } else {
      double score = window % 4 == 1 ? random.nextInt(3) - 1 : random.nextGaussian();
      double weight = window % 2 == 0 ? random.nextDouble() : 1;
      monitor.settle(
          Settlements.label(random.nextDouble(), score, random.nextInt(500), score, score > 1),
          weight);
    }
  }

  private static byte[] bytes(GroupMonitor monitor) {
    ByteBuffer buffer = ByteBuffer.allocate(monitor.maxBytes());
    monitor.write(buffer);
    return Arrays.copyOf(buffer.array(), buffer.position());
  }
}
