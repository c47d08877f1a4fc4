package io.coverstream.backtest.sort;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExternalSorterTest {
  private record Item(int key, String text) {}

  private static final Comparator<Item> BY_KEY = Comparator.comparingInt(Item::key);
  private static final SpillCodec<Item> CODEC =
      new SpillCodec<>() {
        @Override
        public void write(Item item, DataOutput out) throws IOException {
          out.writeInt(item.key);
          out.writeUTF(item.text);
        }

        @Override
        public Item read(DataInput in) throws IOException {
          return new Item(in.readInt(), in.readUTF());
        }

        @Override
        public long heapBytes(Item item) {
          return 84;
        }
      };

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({
    "0,1000",
    "1,1",
    "10,1000",
    "11,1000",
    "500,1",
    "5000,1000",
    "30000,1000000",
    "5000,1000000"
  })
  void equalsAStableSortInMemoryEveryTimeItIsRead(int count, long budget) {
    Random random = new Random(count);
    List<Item> items =
        IntStream.range(0, count).mapToObj(n -> new Item(random.nextInt(50), "item " + n)).toList();
    try (var sorter = new ExternalSorter<>(BY_KEY, CODEC, budget, directory, 3)) {
      items.forEach(sorter::add);
      List<Item> expected = items.stream().sorted(BY_KEY).toList();
      assertThat(sorter.size()).isEqualTo(count);
      for (int pass = 0; pass < 2; pass++) {
        List<Item> sorted = new ArrayList<>();
        sorter.forEach(sorted::add);
        assertThat(sorted).isEqualTo(expected);
      }
    }
    assertThat(directory).isEmptyDirectory();
  }

  @Test
  void onlyInputPastTheBudgetNeedsTheDisk() {
    try (var sorter = new ExternalSorter<>(BY_KEY, CODEC, 250, directory.resolve("absent"), 128)) {
      sorter.add(new Item(1, "a"));
      sorter.add(new Item(2, "b"));
      assertThatThrownBy(() -> sorter.add(new Item(3, "c")))
          .isInstanceOf(UncheckedIOException.class)
          .hasMessageContaining("absent")
          .hasMessageContaining("java.io.tmpdir");
    }
  }

  @Test
  void itemCannotBeAddedOnceReadingHasBegun() {
    try (var sorter = new ExternalSorter<>(BY_KEY, CODEC, 250, directory, 128)) {
      assertThat(sorter).isEmpty();
      assertThatThrownBy(() -> sorter.add(new Item(1, "a")))
          .isInstanceOf(IllegalStateException.class);
    }
  }

  @Test
  void closedSorterIsNotTakenForAnEmptyOne() {
    var sorter = new ExternalSorter<>(BY_KEY, CODEC, 250, directory, 128);
    sorter.add(new Item(1, "a"));
    sorter.close();
    assertThatThrownBy(sorter::iterator).isInstanceOf(IllegalStateException.class);
  }
}
