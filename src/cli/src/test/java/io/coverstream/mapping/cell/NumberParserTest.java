package io.coverstream.mapping.cell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.backtest.file.Reading;
import io.coverstream.event.field.Truth;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NumberParserTest {
  private static List<Double> scores(String cells, char delimiter, String... flags) {
    String rows =
        Stream.of(cells.split("\\|"))
            .map(cell -> "a" + delimiter + '"' + cell + "\"\n")
            .collect(Collectors.joining());
    return Reading.of("groups" + delimiter + "score\n" + rows, flags).truths().stream()
        .map(truth -> ((Truth.OwnScore) truth).value())
        .toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "+1.5;1.5", ".5;0.5", "5.;5", "1e-3;0.001", "1,5E+2;150", "0,125;0.125",
            "1234,567;1234.567", "1,234.5;1234.5", "1.234,5;1234.5", "1.234.567;1234567",
        "1\u00a0234,5;1234.5", "1'234.5;1234.5", "12,34,567.5;1234567.5", "\u22123;-3",
            "(3.5);-3.5", "3.5-;-3.5", "１２;12", "-$4.50;-4.5", "4,50 €;4.5", "1.1%;0.011"
      })
  void aNumberWithOneReadingNeedsNoOther(String text, double value) {
    assertThat(scores(text, ',')).containsExactly(value);
    assertThat(scores(text, ';')).containsExactly(value);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1d",
        "0x10",
        "1e999",
        "1,2,3",
        "1.2.3",
        "12 34",
        "5 kg",
        "10²",
        "--1",
        "(-1)",
        "e5",
        "$",
        "2024-01-01",
        "true"
      })
  void whatIsNoNumberIsRejected(String text) {
    assertThat(scores("7|" + text, ',')).containsExactly(7.0);
  }

  @Test
  void theRestOfTheColumnSettlesAMarkBeforeThreeDigits() {
    assertThat(scores("1,234|0.5", ',')).containsExactly(1234.0, 0.5);
    assertThat(scores("1,234|0,5", ';')).containsExactly(1.234, 0.5);
    assertThat(scores("1.234|0,5", ';')).containsExactly(1234.0, 0.5);
    assertThat(scores("1.234|0,5", ',')).containsExactly(1234.0, 0.5);
    assertThat(scores("1.234|0.5", ';')).containsExactly(1.234, 0.5);
    assertThat(scores("1,234|5000", ';')).containsExactly(1.234, 5000.0);
    assertThat(scores("1.234|5", ',')).containsExactly(1.234, 5.0);
    assertThat(scores("1.234|" + "5|".repeat(20_000) + "0,5", ';')).startsWith(1234.0);
  }

  @Test
  void otherColumnsSettleWhatAColumnCannot() {
    Reading reading = Reading.of("forecast;label\n1.200,5;1.234\n");
    assertThat(reading.truths()).containsExactly(new Truth.Value(1234));
    assertThat(reading.notes()).contains("'1.234' was read as marking thousands");
  }

  @Test
  void aMarkThatNothingSettlesNeedsTheFlag() {
    assertThatThrownBy(() -> scores("5|1.234", ';'))
        .hasMessageContainingAll("line 3", "'1.234'", "--decimal");
    assertThatThrownBy(() -> scores("1,234", ',')).hasMessageContaining("--decimal");
    assertThatThrownBy(() -> scores("1,234|0.5|0,5", ';')).hasMessageContaining("--decimal");
    assertThat(scores("1.234|0.5", ';', "--decimal=comma")).containsExactly(1234.0);
    assertThat(scores("1.234|1,234|0,5", ';', "--decimal=point")).containsExactly(1.234, 1234.0);
  }

  @Test
  void aFileOfOneColumnMayHaveDecimalCommas() {
    assertThat(Reading.of("score\n0,5\n").truths()).containsExactly(new Truth.OwnScore(0.5));
  }

  @Test
  void doublesRoundTripExactly() {
    List<Double> values =
        new Random(1)
            .doubles(2000)
            .map(u -> Math.tan(Math.PI * u) * Math.exp(60 * u - 30))
            .boxed()
            .toList();
    String text = values.stream().map(String::valueOf).collect(Collectors.joining("|"));
    assertThat(scores(text, ',')).isEqualTo(values);
    assertThat(scores(text.replace('.', ','), ';')).isEqualTo(values);
  }
}
