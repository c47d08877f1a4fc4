package io.coverstream.tenant.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.codec.ByteReader;
import io.coverstream.tenant.PlainTenant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AgeQueueTest {
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void itIsAQueueWhereverItIsSavedAndLeavesNoPageBehind(long seed) {
    Random random = new Random(seed);
    PlainTenant store = new PlainTenant();
    AgeQueue<String> queue = queueIn(store);
    Deque<Long> expected = new ArrayDeque<>();
    for (long step = 0; step < 20_000 || !expected.isEmpty(); step++) {
      double filling = step >= 20_000 ? 0 : step / 1000 % 2 == 0 ? 0.7 : 0.25;
      if (random.nextDouble() < filling) {
        expected.add(queue.add(step, "name " + step));
      } else if (!expected.isEmpty()) {
        assertThat(queue.oldest()).isEqualTo(expected.peek());
        assertThat(queue.take()).isEqualTo("name " + expected.poll());
      }
      assertThat(queue.isEmpty()).isEqualTo(expected.isEmpty());
      if (random.nextInt(40) == 0) {
        AgeQueue.Position saved = queue.save();
        if (!random.nextBoolean()) {
          queue = queueIn(store);
          queue.restore(saved);
        }
      }
    }
    assertThat(store.stored).isEmpty();
  }

  private static AgeQueue<String> queueIn(TenantStore store) {
    return new AgeQueue<>(store, "x", (name, out) -> out.text(name), ByteReader::text);
  }
}
