package io.coverstream.mapping.record;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Limits;
import io.coverstream.wire.Format;
import io.coverstream.wire.JsonSamples;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.Records;
import io.coverstream.wire.Topic;
import io.coverstream.wire.TreeDecoder;
import io.coverstream.wire.field.BadRecord;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RecordCellsTest {
  private static final int ROUNDS = Integer.getInteger("fuzz.rounds", 3000);

  private final TreeDecoder trees =
      new TreeDecoder(Topic.JOINED, Format.JSON, Limits.DEFAULT, null);

  @Test
  void jsonGivesTheSameCellsOrFaultAsThroughATree() {
    JsonSamples samples = new JsonSamples(1);
    int inPlace = 0;
    for (int round = 0; round < ROUNDS; round++) {
      RawRecord raw = Records.raw(samples.next());
      Object cell = cellOrFault(() -> new RecordCells(raw, trees).get(RecordCells.VALUE));
      assertSame(cell, cellOrFault(() -> RecordCells.cell(trees.value(raw))));
      inPlace += cell instanceof JsonFields ? 1 : 0;
    }
    assertThat(inPlace).as("both ends are reached").isBetween(ROUNDS / 2, ROUNDS * 9 / 10);
  }

  private static void assertSame(Object cell, Object expected) {
    if (expected instanceof Map<?, ?> fields && cell instanceof Map<?, ?> given) {
      assertThat(given.toString()).isEqualTo(fields.toString());
      assertThat(List.<Object>copyOf(given.keySet())).isEqualTo(List.copyOf(fields.keySet()));
      // jE has the hash of id.
      for (Object name :
          Stream.concat(fields.keySet().stream(), Stream.of("id", "jE", "label")).toList()) {
        assertThat(given.containsKey(name)).isEqualTo(fields.containsKey(name));
        assertSame(given.get(name), fields.get(name));
      }
    } else {
      assertThat(cell).isEqualTo(expected);
    }
  }

  private static Object cellOrFault(Supplier<Object> read) {
    try {
      return read.get();
    } catch (BadRecord bad) {
      return bad.reason() + ": " + bad.getMessage();
    }
  }
}
