package io.coverstream.flink.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.tenant.store.IdKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PackedIdsTest {
  private final Map<Integer, byte[]> backend = new TreeMap<>();
  private PackedIds ids = new PackedIds(null);

  private void flush() {
    ids.flush((number, bytes) -> backend.compute(number, (unused, old) -> bytes));
  }

  private void restore() {
    flush();
    ids = new PackedIds(backend.get(PackedIds.DEAD_LIST));
    backend.forEach(
        (number, bytes) -> {
          if (number != PackedIds.DEAD_LIST) {
            ids.restore(ids.read(number, bytes));
          }
        });
  }

  private long storedBytes() {
    flush();
    return backend.values().stream().mapToLong(page -> page.length).sum();
  }

  private static byte[] value(Random random, int length) {
    byte[] value = new byte[length];
    random.nextBytes(value);
    return value;
  }

  /** Keys share their low halves in threes, so that the index alone cannot tell them apart. */
  private static IdKey key(int number) {
    return new IdKey(number, new Random(number / 3).nextLong());
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void itIsAMapWhereverItIsRestoredAndLeavesNoPageBehind(long seed) {
    Random random = new Random(seed);
    Map<IdKey, byte[]> expected = new HashMap<>();
    for (int step = 0; step < 60_000; step++) {
      IdKey key = key(random.nextInt(3000));

      assertThat(ids.get(key)).isEqualTo(expected.get(key));
      if (random.nextDouble() < (step / 10_000 % 2 == 0 ? 0.8 : 0.05)) {
        int longest = random.nextInt(200) == 0 ? 3 * IdPage.FULL : 200;
        expected.put(key, value(random, 1 + random.nextInt(longest)));
        ids.put(key, expected.get(key));
      } else {
        expected.remove(key);
        ids.remove(key);
      }
      if (random.nextInt(500) == 0) {
        restore();
      } else if (random.nextInt(100) == 0) {
        flush();
      }
    }
    expected.keySet().forEach(ids::remove);

    assertThat(storedBytes()).isZero();
    assertThat(ids.isEmpty()).isTrue();
  }

  @Test
  void aPageThatACheckpointMayBeWritingNeverChanges() {
    Random random = new Random(1);
    List<byte[]> lent = new ArrayList<>();
    List<byte[]> copies = new ArrayList<>();
    for (int step = 0; step < 5000; step++) {
      ids.put(key(random.nextInt(500)), value(random, 100));
      ids.remove(key(random.nextInt(1500)));
      if (step % 7 == 0) {
        ids.flush(
            (number, bytes) -> {
              if (bytes != null) {
                lent.add(bytes);
                copies.add(bytes.clone());
              }
            });
      }
    }

    assertThat(lent).isNotEmpty().containsExactlyElementsOf(copies);
  }

  @Test
  void theFewRequestsThatAreNeverLabelledHoldNoPagesOfDeadOnes() {
    Random random = new Random(1);
    for (int i = 0; i < 50_000; i++) {
      ids.put(key(i), value(random, 200));
    }
    for (int i = 0; i < 50_000; i++) {
      if (i % 20 != 0) {
        ids.remove(key(i));
      }
    }

    long live = 2500L * (IdKey.BYTES + 2 + 200);
    assertThat(storedBytes()).isBetween(live, 2 * live + 4 * IdPage.FULL);
  }

  @Test
  void labelsInAnyOrderCostAFlushLittleMoreThanTheirOwnBytes() {
    Random random = new Random(1);
    for (int i = 0; i < 50_000; i++) {
      ids.put(key(i), value(random, 200));
    }
    flush();
    for (int i = 0; i < 1000; i++) {
      ids.put(key(random.nextInt(50_000)), value(random, 40));
    }
    long[] written = {0};
    ids.flush((number, bytes) -> written[0] += bytes == null ? 0 : bytes.length);
    assertThat(written[0]).isBetween(1000L * (IdKey.BYTES + 40), 2000L * (IdKey.BYTES + 40));
  }

  @Test
  void aDamagedPageOrOneOfALaterFormatIsRefused() {
    ids.put(key(1), new byte[100]);
    flush();
    byte[] later = backend.get(0).clone();
    later[0] = 2;

    assertThatThrownBy(() -> ids.read(0, later)).hasMessageContaining("page of ids has format 2");
    assertThatThrownBy(() -> ids.read(0, Arrays.copyOf(backend.get(0), 60)))
        .hasMessageContaining("damaged");
  }
}
