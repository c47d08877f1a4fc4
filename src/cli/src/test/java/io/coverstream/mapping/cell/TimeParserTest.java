package io.coverstream.mapping.cell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.backtest.file.Reading;
import io.coverstream.event.Label;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TimeParserTest {
  private static Reading read(String cells, String... flags) {
    return Reading.of("time\tscore\n" + cells.replace("|", "\t1\n") + "\t1\n", flags);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2024-01-31T15:04:00Z",
        "2024-01-31 15:04:00",
        "2024-01-31t15:04z",
        "2024-01-31T15:04:00.000000000+00:00",
        "2024-01-31 20:34:00+0530",
        "2024-01-31 11:34:00-03:30",
        "2024-01-31 16:04:00+01",
        "2024-01-31 15:04:00 UTC",
        "2024-01-31 15:04:00 +0000 UTC",
        "2024-01-31T16:04+01:00[Europe/Oslo]",
        "2024-01-31 16:04:00 Europe/Oslo",
        "2024-01-31 10:04:00 America/New_York",
        "2024-01-31T15:04:00Z[UTC]",
        "2024-01-31 16:04:00 GMT+0100 CET",
        "2024-01-31 10:04 EST",
        "2024-01-31 15:04:00,000",
        "2024-01-31 15:04:00.",
        "2024-01-31T16:04:00.+01:00",
        "31.01.2024 15.04.00.",
        "2024-01-31T15:04:00.000000000001Z",
        "2024-01-31 3:04:00 PM",
        "2024-01-31 03:04:00 PM",
        "20240131T150400Z",
        "2024/1/31 15:04",
        "31/01/2024 15:04",
        "1/31/2024 3:04 PM",
        "1/31/24, 3:04\u202fp.m.",
        "31.01.24 15.04",
        "31-Jan-24 15:04",
        "31JAN2024:15:04:00",
        "January 31st, 2024 at 3:04pm",
        "31. Januar 2024 15:04",
        "31 janv. 2024 15h04",
        "Wed, 31 Jan 2024 15:04:00 GMT",
        "Wed Jan 31 15:04:00 UTC 2024",
        "Wed Jan 31 2024 16:04:00 GMT+0100 (Central European Time)",
        "2024年1月31日 15:04",
        "1706713440",
        "1706713440.0",
        "1706713440000",
        "1.70671344e12",
        "1706713440000000",
        "1706713440000000000",
        "202401311504",
        "20240131150400",
        "45322.627778",
        "45322,627778"
      })
  void everySpellingIsTheSameInstant(String text) {
    assertThat(read(text).times()).containsExactly("2024-01-31T15:04:00Z");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2024-03-01",
        "20240301",
        "2024-03",
        "202403",
        "1 Mar 2024",
        "Mar 1, 2024",
        "01.03.2024",
        "45352",
        "March 2024",
        "2024-02-29 24:00:00",
        "2024-03-01 12:00 AM"
      })
  void aDateIsItsMidnight(String text) {
    assertThat(read(text).times()).containsExactly("2024-03-01T00:00:00Z");
  }

  @Test
  void fractionsAreCutToMilliseconds() {
    assertThat(
            read("2024-01-31T15:04:00.5Z|2024-01-31 15:04:00.123987|31 Jan 2024 15:04:00.25|1706713440.125")
                .times())
        .containsExactly(
            "2024-01-31T15:04:00.500Z",
            "2024-01-31T15:04:00.123Z",
            "2024-01-31T15:04:00.250Z",
            "2024-01-31T15:04:00.125Z");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2023-02-29T00:00:00Z",
        "2024-01-31T25:00:00Z",
        "2024-01-31 13:00 PM",
        "2024-01-31 10:00 IST",
        "2024-01-31T10:00:00+25:00",
        "31 Foo 2024",
        "12:30",
        "soon",
        "1.70671E+12",
        "NA",
        "5",
        "1e99"
      })
  void whatIsNoTimeIsRejected(String text) {
    assertThat(read("2024-01-01|2024-01-02|" + text).faults())
        .singleElement()
        .asString()
        .startsWith("line 4: column time: '" + text + "'");
  }

  @Test
  void oneDateAnywhereSettlesTheOrderOfAll() {
    String start = "03/04/2024|".repeat(6000);
    assertThat(read(start + "13/04/2024").times()).startsWith("2024-04-03T00:00:00Z");
    assertThat(read(start + "04/13/2024").times()).startsWith("2024-03-04T00:00:00Z");
    assertThat(Reading.of("time,label_time,score\n03/04/2024,13/04/2024,1\n").times())
        .containsExactly("2024-04-03T00:00:00Z");
  }

  @Test
  void anOrderThatNothingSettlesNeedsTheFlag() {
    assertThatThrownBy(() -> read("03/04/2024|05/04/2024"))
        .hasMessageContainingAll("line 2", "'03/04/2024'", "--date-order");
    assertThatThrownBy(() -> read("13/04/2024|04/13/2024|14/04/2024"))
        .hasMessageContaining("--date-order");
    assertThatThrownBy(() -> read("24-01-15")).hasMessageContaining("--date-order ymd");
    assertThat(read("03/04/2024", "--date-order=mdy").times())
        .containsExactly("2024-03-04T00:00:00Z");
    assertThat(read("24-01-15", "--date-order=ymd").times())
        .containsExactly("2024-01-15T00:00:00Z");
  }

  @Test
  void theZoneAppliesOnlyToTimesWithoutAnOffset() {
    Reading reading =
        read(
            "2024-07-01 12:00:00|2024-07-01T12:00:00Z|2024-10-27 02:30|2024-03-31 02:30",
            "--zone=Europe/Oslo");
    assertThat(reading.times())
        .containsExactly("2024-07-01T10:00:00Z", "2024-07-01T12:00:00Z", "2024-10-27T00:30:00Z");
    assertThat(reading.faults())
        .singleElement()
        .asString()
        .contains("does not exist in Europe/Oslo");
    assertThat(reading.notes()).contains("clocks repeated");
    assertThat(read("2024-01-31 10:00 IST", "--zone=Asia/Kolkata").times())
        .containsExactly("2024-01-31T04:30:00Z");
    assertThat(read("2024-07-01 12:00:00").notes()).contains("--zone");
  }

  @Test
  void smallNumbersOrderRowsButNeedAUnitForDelays() {
    assertThat(read("0|2|30000").times())
        .containsExactly("1970-01-01T00:00:00Z", "1970-01-01T00:00:02Z", "1970-01-01T08:20:00Z");
    assertThatThrownBy(() -> read("1|2", "--label-delay=2h")).hasMessageContaining("--time-format");
    assertThat(read("5", "--label-delay=2h", "--time-format=millis").times())
        .containsExactly("1970-01-01T00:00:00.005Z");
  }

  @Test
  void aPatternReadsAnyOtherForm() {
    assertThat(read("2024#031 15h", "--time-format=yyyy'#'DDD HH'h'").times())
        .containsExactly("2024-01-31T15:00:00Z");
    assertThatThrownBy(() -> read("2024-01-31 03:04", "--time-format=yyyy-MM-dd hh:mm"))
        .hasMessageContaining("'HH'");
    assertThatThrownBy(() -> read("1", "--time-format=weeks"))
        .hasMessageContaining("--time-format: 'weeks'");
  }

  @Test
  void aDateAndAClockInTwoColumnsAreOneTime() {
    assertThat(Reading.of("Date,Time,Score\n31/01/2024,15:04,1\n").times())
        .containsExactly("2024-01-31T15:04:00Z");
  }

  @Test
  void withoutTimesRowsAreASecondApartAndLabelsInstant() {
    Reading reading = Reading.of("score\n1\n2\n");
    assertThat(reading.times()).containsExactly("2000-01-01T00:00:01Z", "2000-01-01T00:00:02Z");
    assertThat(reading.summary().timed()).isFalse();
    assertThat(reading.scores())
        .extracting(Label::time)
        .containsExactly(946_684_801_000L, 946_684_802_000L);
    assertThat(reading.notes()).contains("instant labels were assumed");
  }

  @Test
  void labelsComeAtTheirOwnTimeOrAfterTheStatedDelay() {
    String text =
        "time,label_time,score\n2024-01-02,2024-01-05,1\n2024-01-01,,2\n2024-01-03,2024-01-02,3\n";
    long day = 86_400_000;
    long first = 1_704_067_200_000L;
    Reading own = Reading.of(text);
    assertThat(own.scores()).extracting(Label::time).containsExactly(first + 4 * day, first);
    assertThat(own.faults()).singleElement().asString().contains("line 4", "before the request");
    assertThat(own.times()).containsExactly("2024-01-02T00:00:00Z", "2024-01-01T00:00:00Z");
    assertThat(Reading.of(text, "--label-delay=1d").scores())
        .extracting(Label::time)
        .containsExactly(first + 2 * day, first + day, first + 3 * day);
  }

  @Test
  void rowsThatShareOneTimeEarnANote() {
    assertThat(read("2024-01-01|2024-01-01").notes()).contains("share one time");
    assertThat(read("2024-01-01|2024-01-02").notes()).doesNotContain("share");
  }
}
