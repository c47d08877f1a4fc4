package io.coverstream.backtest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.event.Output;
import io.coverstream.wire.Samples;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RowWriterTest {
  private final Samples samples = new Samples(1);

  @Test
  void everyRowHasBeenTakenInOrderAfterAFlush() throws Exception {
    List<Output> rows = Stream.generate(() -> samples.output(Topic.OUTCOMES)).limit(2500).toList();
    List<Output> taken = new ArrayList<>();
    try (RowWriter<Output> writer = new RowWriter<>(taken::add)) {
      for (Output row : rows) {
        writer.write(row, null);
      }
      writer.flush(true);
      assertThat(taken).isEqualTo(rows);
    }
  }

  @Test
  void failureToTakeARowFailsTheJob() throws Exception {
    RuntimeException full = new UncheckedIOException(new IOException("the disk is full"));
    try (RowWriter<Output> writer =
        new RowWriter<>(
            row -> {
              throw full;
            })) {
      writer.write(samples.output(Topic.OUTCOMES), null);
      assertThatThrownBy(() -> writer.flush(true)).isSameAs(full);
    }
  }
}
