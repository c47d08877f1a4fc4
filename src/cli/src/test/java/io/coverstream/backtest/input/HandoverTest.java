package io.coverstream.backtest.input;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HandoverTest {
  @Test
  void failureStopsTheProducerAndNothingAfterItIsTaken() {
    RuntimeException full = new UncheckedIOException(new IOException("the disk is full"));
    List<Integer> taken = new ArrayList<>();
    try (Handover<Integer> items =
        new Handover<>(
            "test",
            item -> {
              if (item == 3) {
                throw full;
              }
              taken.add(item);
            })) {
      assertThatThrownBy(() -> IntStream.range(0, 10_000).forEach(items::accept)).isSameAs(full);
      assertThatThrownBy(items::flush).isSameAs(full);
    }

    assertThat(taken).containsExactly(0, 1, 2);
  }
}
