package io.coverstream.mapping.record;

import static io.coverstream.wire.Topic.GROUPS;
import static io.coverstream.wire.Topic.JOINED;
import static io.coverstream.wire.Topic.SCORES;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.RowChange;
import io.coverstream.event.field.Truth;
import io.coverstream.wire.RawRecord;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** In the records, ' stands for ". */
class ChangeRecordsTest {
  private static final String LEFT_OUT = "'__debezium_unavailable_value'";

  private static byte[] bytes(String json) {
    return json == null ? null : json.replace('\'', '"').getBytes(UTF_8);
  }

  private static InputTopics whole(String... more) {
    List<String> settings =
        new ArrayList<>(List.of("map.labels.id=after.id", "map.labels.label=after.m"));
    settings.addAll(List.of(more));
    return InputTopics.with(settings.toArray(String[]::new));
  }

  /** Such as "1=5.0 row" for a label with its row's digest, and "1=-" for a retraction. */
  private static String brief(List<Input> inputs) {
    return inputs.stream().map(ChangeRecordsTest::brief).collect(joining(", "));
  }

  private static String brief(Input input) {
    if (input instanceof Label label) {
      RowChange change = label.details().change();
      return label.id()
          + "="
          + (label.truth() instanceof Truth.Value known ? known.value() : "-")
          + (change == null
              ? " plain"
              : (change.row() == 0 ? "" : " row") + (change.snapshot() ? " snapshot" : ""));
    }
    return input instanceof Request request
        ? "request " + request.id()
        : input instanceof Rejection ? "rejected" : "skipped";
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      {'op': 'c', 'before': null, 'after': {'id': 1, 'm': null}} | skipped
      {'op': 'c', 'before': null, 'after': {'id': 1, 'm': 5}} | 1=5.0 row
      {'op': 'c', 'source': {'snapshot': 'last'}, 'after': {'id': 1, 'm': 5}} | 1=5.0 row snapshot
      {'op': 'r', 'before': null, 'after': {'id': 1, 'm': 5}} | 1=5.0 row snapshot
      {'op': 'r', 'before': null, 'after': {'id': 1, 'M': null}} | skipped
      {'op': 'u', 'before': null, 'after': {'id': 1, 'm': 5}} | 1=5.0 row
      {'op': 'u', 'before': null, 'after': {'id': 1, 'm': null}} | 1=- row
      {'op': 'u', 'before': null, 'after': {'id': null, 'm': null}} | skipped
      {'op': 'u', 'before': null, 'after': {'id': 1, 'minutes': 5}} | rejected
      {'op': 'u', 'before': {'id': 1, 'm': null}, 'after': {'id': 1, 'm': null}} | skipped
      {'op': 'u', 'before': {'id': 1, 'm': null}, 'after': {'id': 1, 'm': 5}} | 1=5.0 row
      {'op': 'u', 'before': {'id': 1, 'm': 5}, 'after': {'id': 1, 'm': 5, 'tip': 2}} | skipped
      {'op': 'u', 'before': {'id': 1, 'm': 4}, 'after': {'id': 1, 'm': 5}} | 1=5.0 row
      {'op': 'u', 'before': {'id': 1, 'm': 4}, 'after': {'id': 1, 'm': null}} | 1=- row
      {'op': 'u', 'before': {'id': 1, 'm': 5}, 'after': {'id': 2, 'm': 5}} | 2=5.0 row, 1=- row
      {'op': 'u', 'before': {'id': 1, 'm': 5}, 'after': {'id': null, 'm': null}} | 1=- row
      {'op': 'd', 'before': {'id': 1, 'm': 5}, 'after': null} | skipped
       | skipped
      null | skipped
      {'schema': null, 'payload': null} | skipped
      {'after': {'id': 1, 'm': null}} | skipped
      {'after': {'id': 1, 'm': 5}} | 1=5.0 plain
      """)
  void aWholeRecordGivesWhatItsRowHoldsNow(String value, String expected) {
    assertThat(brief(whole().decode(SCORES, bytes("{'pk': 7}"), bytes(value)))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      7 | {'ref': 1, 'm': 5, '__op': 'u'} | 1=5.0 row
      7 | {'ref': 1, 'm': null, '__op': 'c'} | skipped
      7 | {'ref': 1, 'm': 5, '__deleted': 'true'} | skipped
      7 | {'ref': 1, 'm': null, '__deleted': 'false'} | 1=- row snapshot
      {'id': 7} | {'id': 7, 'ref': 1, 'm': null} | 1=- row snapshot
      {'id': 7} | {'id': 7, 'ref': 1, 'm': 5, 'time': '2026-03-01'} | 1=5.0 row
      {'id': 7} | {'id': 7, 'ref': 1, 'm': 5, 'time': '2026-02-01'} | 1=5.0 row snapshot
      {'shop': 7} | {'shop': 7, 'ref': 1, 'm': 5} | 1=5.0 snapshot
      {'shop': 7} | {'schema': {'type': 'struct', 'name': 'db.t.Value'}, 'payload': {'shop': 7, 'ref': 1, 'm': 5}} | 1=5.0 row snapshot
      {'id': 8} | {'id': 7, 'ref': 1, 'm': 5} | 1=5.0 plain
      7 | {'id': 7, 'ref': 1, 'm': null} | skipped
       | {'ref': 1, 'm': null} | skipped
      """)
  void aFlattenedRecordIsKnownByItsMarksOrItsKey(String key, String value, String expected) {
    InputTopics topics = InputTopics.with("map.labels.id=ref", "map.labels.label=m");
    assertThat(brief(topics.decode(SCORES, bytes(key), bytes(value)))).isEqualTo(expected);
  }

  @Test
  void aNewPrimaryKeyTakesTheLabelFromTheOldOneOnlyIfItIsTheId() {
    byte[] insert = bytes("{'op': 'c', 'after': {'id': 2, 'pk': 8, 'm': 5}}");
    for (String column : List.of("id", "pk")) {
      Reply.Header oldKey = new Reply.Header("__debezium.oldkey", bytes("{'" + column + "':1}"));
      assertThat(brief(whole().decode(SCORES, bytes("k"), insert, oldKey)))
          .isEqualTo(column.equals("id") ? "2=5.0 row, 1=- row" : "2=5.0 row");
    }
  }

  @Test
  void revisionsRiseAcrossPartitionsUnlessTheTableHasItsOwn() {
    byte[] update = bytes("{'op': 'u', 'source': {'lsn': 9}, 'after': {'id': 1, 'm': 5}}");
    InputDecoder decoder = whole().decoder(SCORES);
    List<Long> revisions = new ArrayList<>();
    for (int[] at : new int[][] {{0, 900, 1000}, {0, 901, 1000}, {1, 3, 1001}}) {
      decoder.decode(
          new RawRecord("t", at[0], at[1], at[2], List.of(), null, update),
          Long.MAX_VALUE,
          input -> revisions.add(((Label) input).details().revision()));
    }

    assertThat(revisions).isSorted().doesNotHaveDuplicates();
    assertThat(
            ((Label) whole("map.labels.revision=source.lsn").decode(SCORES, null, update).get(0))
                .details()
                .revision())
        .isEqualTo(9);
  }

  @Test
  void aLabelThatIsSetToNullWithItsTimeIsTakenBackAsOfItsCommit() {
    String update =
        "{'op': 'u', 'source': {'ts_ms': 1772000000000}, 'after': {'id': 1, 'm': null, 'at': null}}";
    assertThat(((Label) whole("map.labels.time=after.at").decode(SCORES, update).get(0)).time())
        .isEqualTo(1_772_000_000_000L);
  }

  @ParameterizedTest
  @CsvSource({
    "draft, final, 5, 1=5.0",
    "final, final, 5, skipped",
    "final, archived, 5, skipped",
    "final, draft, null, 1=-",
    "draft, draft, null, skipped"
  })
  void aRowBringsItsLabelIntoTheFilterAndLosesItOnlyByANull(
      String from, String to, String label, String expected) {
    String change =
        "{'op': 'u', 'before': {'id': 1, 'm': 5, 'state': '%s'}, 'after': {'id': 1, 'm': %s, 'state': '%s'}}"
            .formatted(from, label, to);
    assertThat(brief(whole("map.labels.where=after.state=final").decode(SCORES, change)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"'op': 'c'", "'op': 'u'", "'op': 'u', 'before': {'id': 1, 'm': null, 'at': null}"})
  void rowsThatStillAwaitTheirLabelsRaiseNoWarning(String kind) {
    InputTopics topics = whole("map.labels.time=after.at");
    for (int i = 0; i < 5; i++) {
      topics.decode(SCORES, "{" + kind + ", 'after': {'id': 1, 'm': null, 'at': null}}");
    }
    assertThat(topics.warnings(SCORES)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        LEFT_OUT,
        "'X19kZWJleml1bV91bmF2YWlsYWJsZV92YWx1ZQ=='",
        "'5f5f646562657a69756d5f756e617661696c61626c655f76616c7565'",
        "[" + LEFT_OUT + "]",
        "['b68a35a7-17ad-35b3-af2a-ae46edb4545a']",
        "[95,95,100,101,98,101,122,105,117,109,95,117,110,97,118,97,105,108,97,98,108,101,95,118,97,108,117,101]",
        "{" + LEFT_OUT + ": " + LEFT_OUT + "}",
        "'{\\'__debezium_unavailable_value\\':\\'__debezium_unavailable_value\\'}'"
      })
  void aValueThatWasLeftOutIsNeverReadAndNeverPassesForNothing(String placeholder) {
    String row = "{'id': 1, 'forecast': 3, 'big': " + placeholder + "}";
    for (String setting :
        List.of(
            "map.group-by=big",
            "map.group-by=big.city",
            "map.features=big[0]",
            "map.requests.groups=big",
            "map.requests.id=big",
            "map.requests.where=big.type=eta")) {
      assertThat(InputTopics.with(setting).read(GROUPS, row))
          .as(setting)
          .startsWith("rejected")
          .contains("REPLICA IDENTITY FULL");
    }
    assertThat(InputTopics.with("map.group-by=city").read(GROUPS, row)).startsWith("request");
    assertThat(
            brief(
                whole()
                    .decode(SCORES, "{'op': 'u', 'after': {'id': 1, 'm': " + placeholder + "}}")))
        .isEqualTo("skipped");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      'op': 'c' | 'eta': null, 'm': null, 'x': 'small' | skipped
      'op': 'c' | 'eta': 3, 'm': null, 'x': 'small' | skipped
      'op': 'u' | 'eta': 3, 'm': 5, 'x': 'small' | request 7/a\\/b, 7/a\\/b=5.0
      'op': 'u' | 'eta': 3, 'm': null, 'x': 'small' | 7/a\\/b=-
      'op': 'c' | 'eta': 3, 'm': null, 'x': 'LARGE' | request 7/a\\/b
      'op': 'u' | 'eta': 3, 'm': 5, 'x': '__debezium_unavailable_value' | 7/a\\/b=5.0
      'op': 'u' | 'eta': 'soon', 'm': 5, 'x': 'small' | rejected
      'op': 'u', 'before': {'eta': 3, 'm': 5, 'x': 'old'} | 'eta': 3, 'm': 5, 'x': 'new' | skipped
      """)
  void aJoinedRowHasItsKeyForAnIdAndIsAskedEarlyOnlyIfItIsLarge(
      String kind, String row, String expected) {
    InputTopics topics =
        InputTopics.with(
            "topics.joined=j",
            "map.joined.forecast=after.eta",
            "map.joined.label=after.m",
            "map.features=after.x");
    String value = "{" + kind + ", 'after': {" + row.replace("LARGE", "x".repeat(2000)) + "}}";
    assertThat(brief(topics.decode(JOINED, bytes("{'shop': 7, 'ref': 'a/b'}"), bytes(value))))
        .isEqualTo(expected);
  }

  /** The number is noon as if in UTC, which in Oslo is an hour before noon in UTC. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      after.at | {'op': 'c', 'after': {'at': 1772366400000000}, REST} | | 11
      after.at | {'op': 'c', 'after': {'at': 1772366400000}, REST} | | 11
      after.at | {'op': 'c', 'after': {'at': 1772366400000}, REST} | millis | 12
      after.at | {'op': 'c', 'after': {'at': 1772366400}, REST} | | 12
      after.at | {'op': 'c', 'after': {'at': '2026-03-01T12:00:00Z'}, REST} | | 12
      after.doc.at | {'op': 'c', 'after': {'doc': {'at': 1772366400000}}, REST} | | 12
      source.ts_ms | {'op': 'c', 'after': {}, 'source': {'ts_ms': 1772366400000}, REST} | | 12
      at | {'__op': 'c', 'at': 1772366400000000, REST} | | 11
      __ts_ms | {'__op': 'c', '__ts_ms': 1772366400000, REST} | | 12
      at | {'schema': {'type': 'struct'}, 'payload': {'__op': 'c', 'at': 1772366400000, REST}} | | 12
      at | {'at': 1772366400000000, REST} | | 12
      """)
  void aColumnsTimeWithoutASchemaIsWallTimeInTheZone(
      String path, String value, String format, int hour) {
    InputTopics topics =
        InputTopics.with(
            "map.labels.time=" + path,
            "map.zone=Europe/Oslo",
            "map.time-format=" + (format == null ? "" : format));
    Label label =
        (Label) topics.decode(SCORES, value.replace("REST", "'id': 1, 'label': 5")).get(0);
    assertThat(Instant.ofEpochMilli(label.time())).isEqualTo("2026-03-01T" + hour + ":00:00Z");
  }
}
