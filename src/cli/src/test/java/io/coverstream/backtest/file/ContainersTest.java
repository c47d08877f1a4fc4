package io.coverstream.backtest.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.InputException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.dhatim.fastexcel.Workbook;
import org.dhatim.fastexcel.Worksheet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Workbooks, folders, stacked headers and other ways to hold the same rows. */
class ContainersTest {
  private static final String HEADER = "time,city,forecast,label\n";
  private static final String FIRST = "2024-01-01 08:30,oslo,1.234,2\n";
  private static final String SECOND = "2024-01-02,007,3,\n";
  private static final List<String> EVENTS =
      Reading.of(HEADER + FIRST + SECOND, "--group-by=city").events();

  @TempDir Path folder;

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.writeString(folder.resolve(name), text);
  }

  private byte[] workbook(String... dataSheets) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Workbook book = new Workbook(bytes, "test", "1.0")) {
      book.newWorksheet("About").value(0, 0, "Forecasts of week 1");
      for (String name : dataSheets) {
        Worksheet sheet = book.newWorksheet(name);
        sheet.value(0, 0, "A title,\nof two lines");
        for (int i = 0; i < 4; i++) {
          sheet.value(2, i, HEADER.strip().split(",", -1)[i]);
        }
        sheet.value(3, 0, LocalDateTime.of(2024, 1, 1, 8, 30));
        sheet.style(3, 0).format("dd/mm/yyyy hh:mm").set();
        sheet.value(3, 1, "oslo");
        sheet.value(3, 2, 1.234);
        sheet.style(3, 2).format("0.0 \"days\";[Red]0.0").set();
        sheet.value(3, 3, 2);
        sheet.value(4, 0, LocalDate.of(2024, 1, 2));
        sheet.style(4, 0).format("d-mmm").set();
        sheet.value(4, 1, "007");
        sheet.value(4, 2, 3);
      }
    }
    return bytes.toByteArray();
  }

  @Test
  void workbookReadsAsItsSheetOfDataWouldInCsv() throws IOException {
    Reading reading = Reading.of(workbook("Data"), "--group-by=city");

    assertThat(reading.events()).isEqualTo(EVENTS);
    assertThat(reading.requests())
        .map(request -> request.origin().offset())
        .containsExactly(4L, 5L);
    assertThat(reading.doubts()).isEmpty();
  }

  @Test
  void cellThatIsMergedDownAColumnCountsInEachOfItsRows() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Workbook book = new Workbook(bytes, "test", "1.0")) {
      Worksheet sheet = book.newWorksheet("Data");
      sheet.value(0, 0, "city");
      sheet.value(0, 1, "score");
      sheet.value(1, 0, "oslo");
      sheet.range(1, 0, 2, 0).merge();
      IntStream.rangeClosed(1, 3).forEach(row -> sheet.value(row, 1, row));
    }

    assertThat(Reading.of(bytes.toByteArray(), "--group-by=city").groups())
        .containsExactly("city=oslo", "city=oslo", "");
  }

  @Test
  void secondSheetOfDataIsNotLeftOutInSilence() throws IOException {
    byte[] two = workbook("Jan", "Feb");

    assertThat(Reading.of(two).doubts()).contains("--sheet");
    assertThat(Reading.of(two, "--sheet=feb").doubts()).isEmpty();
    assertThatThrownBy(() -> Reading.of(two, "--sheet=Mar"))
        .hasMessageContaining("'About', 'Jan', 'Feb'");
    assertThatThrownBy(() -> Reading.of(Arrays.copyOf(two, two.length / 2)))
        .isInstanceOf(InputException.class)
        .hasMessageContaining("cut short");
  }

  @ParameterizedTest
  @ValueSource(strings = {"out", "out/", "out/part-*", "out/*", "**/*.csv", "o?t"})
  void foldersAndGlobsGiveAllPartsInOrder(String path) throws IOException {
    write("out/part-2.csv", HEADER + FIRST);
    write("out/part-10.csv", "City;label;time;forecast\n007;;2024-01-02;3\n");
    write("out/part-11.csv", HEADER);
    write("out/part-12.csv", "");
    write("out/_SUCCESS", "");
    write("out/.part-2.csv.crc", "crc");
    write("out/_temporary/part-0.csv", HEADER + FIRST);

    assertThat(Reading.of(folder.resolve(path), "--group-by=city").events()).isEqualTo(EVENTS);
  }

  @Test
  void partitionFoldersAreColumnsAndABadRowNamesItsPart() throws IOException {
    write("city=new%20york/a.csv", "score\n1\n");
    write("city=oslo/a.csv", "score\n2\nx\n");

    Reading reading = Reading.of(folder, "--group-by=city");

    assertThat(reading.groups()).containsExactly("city=new york", "city=oslo");
    assertThat(reading.faults()).singleElement().asString().startsWith("city=oslo/a.csv, line 3:");
  }

  @Test
  void folderThatIsNotOneTableIsRefused() throws IOException {
    write("a.csv", HEADER + FIRST);
    write("b.csv", FIRST + SECOND);
    assertThatThrownBy(() -> Reading.of(folder))
        .hasMessageContaining("b.csv has other columns than a.csv");
    write("_delta_log/0.json", "{}");
    assertThatThrownBy(() -> Reading.of(folder)).hasMessageContaining("_delta_log");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        ",east,east,west,west;,actual,forecast,actual,forecast;date,,,, | east.forecast | east.actual",
        "region,east,east,west,west;kind,actual,forecast,actual,forecast;date,,,, | east.forecast | east.actual",
        "Sales,,,,;date,east,,west,;,actual,forecast,actual,forecast | east.forecast | east.actual",
        ",actual,forecast,forecast,actual;,east,east,west,west | forecast.east | actual.east",
        ",a,a,a,a;,east,east,west,west;,y,p,y,p | a.east.p | a.east.y"
      })
  void headerOfSeveralRowsJoinsItsNames(String header, String forecast, String label) {
    Reading reading =
        Reading.of(
            (header + ";2024-01-01,1,2,3,4;2024-01-02,1,2,3,4").replace(';', '\n'),
            "--forecast-column=" + forecast,
            "--label-column=" + label);

    assertThat(reading.events())
        .hasSize(4)
        .startsWith(
            "0000000001 2024-01-01T00:00:00Z  Point[value=2.0, scale=1.0]",
            "0000000001 2024-01-01T00:00:00Z Value[value=1.0]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"C:\\dir\\\",\"two\nlines\"",
        "\"two\nlines\\\",\"and\nmore\"",
        "\"a\\\",\"\nb\"",
        "x,\"two\nlines\\\"",
        "\"a\\\",\"b\\\"",
        "\"say \\\"hi\\\"\",\"two\nlines\"",
        "\"a\\\"\",x"
      })
  void backslashBeforeAQuoteSplitsNoRow(String cells) {
    Reading reading = Reading.of("a,b,score\n" + cells + ",1\n" + cells + ",2\n");

    assertThat(reading.faults()).isEmpty();
    assertThat(reading.truths()).containsExactly(new Truth.OwnScore(1), new Truth.OwnScore(2));
  }

  /** The numbers are those of {@code pandas.Period("2019-05-15", unit).ordinal}. */
  @ParameterizedTest
  @CsvSource({
    "M, 592, 2019-05-01",
    "Y-DEC, 49, 2019-01-01",
    "A-JUN, 49, 2018-07-01",
    "Q-DEC, 197, 2019-04-01",
    "Q-MAR, 200, 2019-04-01",
    "W-SUN, 2577, 2019-05-13",
    "W-SAT, 2576, 2019-05-12",
    "D, 18031, 2019-05-15",
    "B, 12879, 2019-05-15",
    "h, 432744, 2019-05-15"
  })
  void pandasPeriodStartsWhereItsUnitSays(String unit, long ordinal, LocalDate start) {
    String metadata =
        "{\"columns\": [{\"field_name\": \"ds\", \"numpy_type\": \"period[" + unit + "]\"}]}";

    assertThat(PandasPeriods.of(metadata).get("ds").apply(ordinal)).isEqualTo(start.atStartOfDay());
  }
}
