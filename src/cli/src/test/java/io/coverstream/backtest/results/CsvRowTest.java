package io.coverstream.backtest.results;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.junit.jupiter.api.Test;

class CsvRowTest {
  @Test
  void textIsQuotedWhereTheLibraryQuotesIt() {
    for (char c = 0; c < 0x200; c++) {
      for (String text : List.of("a" + c, "a" + c + "b", "")) {
        assertThat(line(text, text)).isEqualTo(CSVFormat.RFC4180.format(text, text) + "\n");
      }
    }
  }

  @Test
  void timeIsSpelledAsAnInstantSpellsItself() {
    for (long millis :
        new long[] {0, 1, -1, 250, 1000, 60_000, 1_767_225_600_000L, -5_364_662_400_000L}) {
      Instant time = Instant.ofEpochMilli(millis);
      assertThat(line(time)).isEqualTo(time + "\n");
    }
  }

  private static String line(Object... values) {
    StringBuilder line = new StringBuilder();
    CsvRow.append(line, List.of(values));
    return line.toString();
  }
}
