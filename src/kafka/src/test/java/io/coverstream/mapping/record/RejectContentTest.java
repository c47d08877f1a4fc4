package io.coverstream.mapping.record;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.codec.ByteWriter;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Truth;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Records;
import io.coverstream.wire.Topic;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RejectContentTest {
  private static final Settings PLAIN = Events.settings();
  private static final Settings MAPPED =
      Events.settings("map.labels.id=order", "map.labels.label=minutes");
  private static final Map<Topic, String> RECORDS =
      Map.of(
          Topic.GROUPS,
          "{'tenant':'t','id':'a','groups':{'g':0.5},'forecast':3,'scale':2,'label_key':'k','reply_partition':1,"
              + "'features':{'km':2,'sky':'clear'},'served':[{'level':0.9,'threshold':1}]}",
          Topic.SCORES,
          "{'tenant':'t','label_key':'k','label':4,'revision':2,'label_probability':0.5}",
          Topic.TENANTS,
          "{'tenant':'t','version':2,'action':'CONFIGURE','settings':{'levels':0.5}}");

  @Test
  void aGoodEventCarriesNoRecord() {
    RECORDS.forEach(
        (topic, json) -> assertThat(event(PLAIN, topic, json).origin().content()).isNull());
    assertThat(event(MAPPED, Topic.SCORES, "{'order':'a','minutes':4}").origin().content())
        .isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "junk",
        "{'tenant':'t'}",
        "{'tenant':'t','id':'a','order':'a','label':1e300,'minutes':1e300}"
      })
  void anEventThatIsRejectedAtTheSourceKeepsItsOwnBytes(String json) {
    assertThat(content(PLAIN, (Rejection) decode(PLAIN, Topic.SCORES, bytes(json))))
        .isEqualTo(bytes(json));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "order | minutes | {'order':'a','minutes':'soon','phone':'Secret'} | {'minutes':'soon','order':'a'}",
        "order | minutes | {'order':'a','minutes':1e300,'phone':'Secret'} | {'minutes':1.0E300,'order':'a'}",
        "@header.Order | a.b[0] | {'a':{'b':['x','Secret']},'tenant':'t'} | {'@header.Order':'7','a.b[0]':'x','tenant':'t'}",
        "order | minutes | {'order':{'phone':'Secret'},'minutes':4} | {'minutes':4}",
        "order | minutes | {'order':'a','minutes':[{'phone':'Secret'}]} | {'order':'a'}",
        "order | minutes | {'order':'a','minutes':'{\\'phone\\':\\'Secret\\'}'} | {'order':'a'}",
        "order | a.minutes | {'order':'a','a':'Secret'} | {'order':'a'}",
        "order | a.minutes | {'order':'a','a':['Secret']} | {'order':'a'}",
        "order | a.minutes | {'order':'a','a':'{\\'phone\\':\\'Secret\\'}'} | {'order':'a'}",
        "order | minutes | {'order':'a','name':Secret} |",
        "order | minutes | {'order':'a','name':'Secret |",
        "order | minutes | Secret |"
      })
  void aMappedRecordsRejectionShowsNothingButItsMappedFields(
      String id, String label, String record, String kept) {
    Settings settings = Events.settings("map.labels.id=" + id, "map.labels.label=" + label);
    Rejection rejection =
        (Rejection)
            decode(
                settings,
                Topic.SCORES,
                bytes(record),
                new Reply.Header("Order", bytes("7")),
                new Reply.Header("Authorization", bytes("Secret")));

    assertThat(content(settings, rejection)).isEqualTo(kept == null ? null : bytes(kept));
    assertThat(rejection.toString()).doesNotContain("Secret");
  }

  @Test
  void theMappedFieldsOfARejectionAreReadAsItsRecordWas() {
    Settings typo =
        Events.settings(
            "map.labels.id=order.id", "map.labels.label=legs[1].minutes", "map.labels.time=at");
    byte[] record = bytes("{'order':{'id':7},'legs':[{},{'minutes':4}],'at':'03/04/2026'}");
    Settings mended = typo.with(Map.of("map.date-order", "dmy"));

    assertThat(
            decode(
                mended,
                Topic.SCORES,
                content(typo, (Rejection) decode(typo, Topic.SCORES, record))))
        .isInstanceOf(Label.class)
        .isEqualTo(decode(mended, Topic.SCORES, record));
  }

  @Test
  void contentEndsAfter64KiB() {
    byte[] big = bytes("x".repeat(100_000));

    assertThat(decode(PLAIN, Topic.SCORES, big).origin().content())
        .isEqualTo(Arrays.copyOf(big, 65536));
  }

  @ParameterizedTest
  @ValueSource(strings = {"json", "avro", "avro-bare", "confluent"})
  void aLaterRejectionsContentIsTheSameEventWhenItIsSentAgain(String format) {
    Settings settings = Events.settings("format=" + format, "registry.url=http://127.0.0.1:1");
    RECORDS.forEach(
        (topic, json) -> {
          Event event = event(PLAIN, topic, json);

          assertThat(decode(settings, topic, content(settings, rejected(event)))).isEqualTo(event);
        });
  }

  @Test
  void onAMappedTopicItHoldsOnlyTheEventAndIsSentAgainWithTheHeader() {
    Event label = event(MAPPED, Topic.SCORES, "{'order':'a','minutes':4,'phone':'555-0100'}");

    byte[] content = content(MAPPED, rejected(label));

    assertThat(content).asString(UTF_8).contains("\"label\":4.0").doesNotContain("555-0100");
    assertThat(
            decode(
                MAPPED,
                Topic.SCORES,
                content,
                new Reply.Header(InputDecoder.EVENT_HEADER, bytes("scores"))))
        .isEqualTo(label);
  }

  @Test
  void anEventThatWasStoredWithItsRecordIsRejectedWithoutIt() {
    Origin origin = new Origin("in", 0, 1, bytes("the record"));
    Label label = new Label(Events.key("t"), "a", 5, new Truth.Value(4), List.of(), origin);
    Event stored = (Event) EventFormat.read(EventFormat.write(label, new ByteWriter()).toBytes());

    assertThat(content(MAPPED, rejected(stored)))
        .asString(UTF_8)
        .contains("\"label\":4.0")
        .doesNotContain("the record");
  }

  @Test
  void theSettingTurnsEveryKindOfContentOff() {
    Settings off = Events.settings("rejects.content=false");
    Rejection atSource = (Rejection) decode(PLAIN, Topic.SCORES, bytes("junk"));

    assertThat(decode(off, Topic.SCORES, bytes("junk")).origin().content()).isNull();
    assertThat(content(off, atSource)).isNull();
    assertThat(content(off, rejected(event(off, Topic.SCORES, RECORDS.get(Topic.SCORES)))))
        .isNull();
  }

  private static Rejection rejected(Event event) {
    return new RejectedException(Reason.OVER_LIMIT, "Too many.").toRejection(event);
  }

  private static byte[] content(Settings settings, Rejection rejection) {
    return ((Rejection) new RejectContent(settings).apply(rejection)).origin().content();
  }

  private static Event event(Settings settings, Topic topic, String json) {
    return (Event) decode(settings, topic, bytes(json));
  }

  private static Input decode(
      Settings settings, Topic topic, byte[] value, Reply.Header... headers) {
    List<Input> inputs = new ArrayList<>();
    new InputDecoder(settings, List.of(topic), new KafkaAccess(settings).format(topic), null)
        .decode(Records.raw(value, headers), Long.MAX_VALUE, inputs::add);
    return inputs.get(0);
  }

  private static byte[] bytes(String json) {
    return json.replace('\'', '"').getBytes(UTF_8);
  }
}
