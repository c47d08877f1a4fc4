package io.coverstream.wire;

import static io.coverstream.wire.Records.assertRejected;
import static io.coverstream.wire.Records.json;
import static io.coverstream.wire.Records.raw;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonEventsTest {
  private static final TenantKey KEY = new TenantKey("t", "default");

  @Test
  void aTenantAndAnIdAreEnough() {
    assertThat(
            decode(
                Topic.GROUPS,
                "\uFEFF \n{'id':12345678901234567890,'extra':[{}],'tenant':'t','model':null}\n"))
        .isEqualTo(
            new Request(
                KEY,
                "12345678901234567890",
                Records.TIMESTAMP,
                List.of(),
                Forecast.NONE,
                Reply.PLAIN,
                Samples.ORIGIN));
  }

  @Test
  void groupsMayBeAMapOrAList() {
    assertThat(request("'groups':{'b':0.5,'a':1}").groups())
        .containsExactly(new Membership("b", 0.5), new Membership("a", 1));
    assertThat(request("'groups':['b','a']").groups())
        .containsExactly(new Membership("b", 1), new Membership("a", 1));
  }

  @Test
  void valuesAreLeftForAdmissionToJudge() {
    Request request =
        request("'groups':{'':7,'n':NaN},'forecast':-Infinity,'scale':1e999,'time':32503680000000");
    assertThat(request.groups())
        .containsExactly(new Membership("", 7), new Membership("n", Double.NaN));
    assertThat(request.forecast())
        .isEqualTo(new Forecast.Point(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY));
    assertThat(request.time()).isEqualTo(32503680000000L);
    assertThat(request("'groups':['a','a']").groups()).hasSize(2);
  }

  @Test
  void eachKindOfForecastIsReadWithAScaleOfOneByDefault() {
    assertThat(request("'forecast':3,'quantiles':[]").forecast())
        .isEqualTo(new Forecast.Point(3, 1));
    assertThat(request("'quantiles':[{'upper':4,'lower':2,'level':0.9}]").forecast())
        .isEqualTo(new Forecast.Quantiles(List.of(new Forecast.Band(0.9, 2, 4)), null, 1));
    assertThat(request("'class_probabilities':{'cat':0.7}").forecast())
        .isEqualTo(new Forecast.Classes(List.of(new Forecast.ClassProbability("cat", 0.7))));
  }

  @Test
  void aScoreMayNameItsClassByNumberAndEchoJustThresholds() {
    Input score =
        decode(
            Topic.SCORES,
            "{'tenant':'t','id':'a','label_class':1,'echo':[{'level':0.9,'lower_tail':1,'upper_tail':2}]}");
    assertThat(score)
        .isEqualTo(
            new Label(
                KEY,
                "a",
                Records.TIMESTAMP,
                new Truth.LabelClass("1"),
                Events.answers(new Thresholds(0.9, null, 1.0, 2.0, Map.of())),
                Samples.ORIGIN));
  }

  @Test
  void settingsMayBeNumbersBooleansAndLists() {
    Input change =
        decode(
            Topic.TENANTS,
            "{'tenant':'t','version':2,'action':'configure','settings':{'a':[0.5,0.9],'b':true,'c':3,'d':'x'}}");
    assertThat(change)
        .isEqualTo(
            new TenantChange(
                KEY,
                Records.TIMESTAMP,
                2,
                TenantChange.Action.CONFIGURE,
                Map.of("a", "0.5,0.9", "b", "true", "c", "3", "d", "x"),
                Samples.ORIGIN));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1767225600000",
        "1767225600000.7",
        "1.7672256e12",
        "'1767225600000'",
        "'2026-01-01T00:00:00Z'",
        "'2026-01-01T01:00:00+01:00'",
        "'2026-01-01T05:30:00+0530'",
        "'2025-12-31T19:00-05'",
        "'2026-01-01T00:00:00.000999'",
        "'2026-01-01 00:00:00+00:00'",
        "'2026-01-01t00:00:00z'",
        "'2026-01-01'"
      })
  void timesAreEpochMillisecondsOrIso8601InUtcByDefault(String time) {
    assertThat(request("'time':" + time).time()).isEqualTo(Samples.TIME);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      GROUPS  | 'time':1767225600                     | BAD_TIME      | seconds
      GROUPS  | 'time':1767225600.25                  | BAD_TIME      | seconds
      GROUPS  | 'time':-99999999999                   | BAD_TIME      | seconds
      GROUPS  | 'time':'1767225600'                   | BAD_TIME      | seconds
      GROUPS  | 'time':'2026-02-30T00:00:00Z'         | BAD_TIME      | 2026-02-30
      GROUPS  | 'time':'+999999999-01-01T00:00:00Z'   | BAD_TIME      | ISO 8601
      GROUPS  | 'time':'2026-03-01T24:00:00Z'         | BAD_TIME      | ISO 8601
      GROUPS  | 'time':'2026-03-01T12:00:60Z'         | BAD_TIME      | ISO 8601
      GROUPS  | 'time':NaN                            | BAD_TIME      | NaN
      GROUPS  | 'time':99999999999999999999           | BAD_TIME      | ISO 8601
      GROUPS  | 'time':true                           | BAD_TIME      | true
      GROUPS  | 'groups':'a'                          | BAD_VALUE     | groups is "a"
      GROUPS  | 'groups':['a',3]                      | BAD_VALUE     | groups[1] is 3
      GROUPS  | 'groups':{'a':'1'}                    | BAD_VALUE     | groups.a is "1"
      GROUPS  | 'groups':{'a':null}                   | MISSING_FIELD | groups.a
      GROUPS  | 'groups':{'\\ud800':1}                | UNDECODABLE   | surrogate
      GROUPS  | 'groups':['\\udc00']                  | BAD_VALUE     | surrogate
      GROUPS  | 'groups':{'a':1,'a':1}                | UNDECODABLE   | Duplicate
      GROUPS  | 'id':'b'                              | UNDECODABLE   | id twice
      GROUPS  | 'x':null,'x':null                     | UNDECODABLE   | x twice
      GROUPS  | 'x':1} {'y':2                         | UNDECODABLE   | more follows
      GROUPS  | 'x':1} junk                           | UNDECODABLE   | near character 30
      GROUPS  | 'forecast':{'double':1}               | BAD_VALUE     | forecast is an object
      GROUPS  | 'quantiles':[3]                       | BAD_VALUE     | quantiles[0] is 3
      GROUPS  | 'quantiles':[{'level':0.9,'lower':1}] | MISSING_FIELD | quantiles[0].upper
      GROUPS  | 'forecast':1,'class_probabilities':{'a':1} | BAD_VALUE | one kind
      GROUPS  | 'served':[{'level':0.9,'threshold':1,'upper':'x'}] | BAD_VALUE | served[0].upper
      GROUPS  | 'scale':2                             | BAD_VALUE     | add forecast
      GROUPS  | 'reply_partition':-2                  | BAD_VALUE     | reply_partition is -2
      GROUPS  | 'reply_partition':1.5                 | BAD_VALUE     | whole number
      GROUPS  | 'reply_partition':4294967296          | BAD_VALUE     | 32 bits
      SCORES  | 'score':null                          | MISSING_FIELD | none of score
      SCORES  | 'score':1,'label':1                   | BAD_VALUE     | more than one
      SCORES  | 'label':1,'label_class':'a'           | BAD_VALUE     | more than one
      SCORES  | 'score':1,'echo':{'level':0.9}        | BAD_VALUE     | must be a list
      TENANTS | 'action':'RESET'                      | MISSING_FIELD | version
      TENANTS | 'version':1                           | MISSING_FIELD | action
      TENANTS | 'version':1,'action':'DROP'           | BAD_VALUE     | [CONFIGURE, RESET, DELETE]
      TENANTS | 'version':1,'action':'RESET','settings':{'a':1} | BAD_VALUE | takes no settings
      """)
  void aRejectionNamesTheFaultTheTenantAndTheId(
      Topic topic, String fields, Reason reason, String words) {
    Rejection rejection =
        assertRejected(decode(topic, "{'tenant':'t','id':'a'," + fields + "}"), reason, words);
    assertThat(rejection.key()).isEqualTo(KEY);
    assertThat(rejection.id()).isEqualTo("a");
    assertThat(rejection.message()).doesNotContain("`");
  }

  @Test
  void theIdIsReportedEvenWithoutATenantAndIsCut() {
    Rejection rejection =
        assertRejected(
            decode(Topic.GROUPS, "{'id':'" + "x".repeat(5000) + "'}"),
            Reason.MISSING_FIELD,
            "tenant");
    assertThat(rejection.key()).isNull();
    assertThat(rejection.id()).isEqualTo("x".repeat(255) + "…");
  }

  @Test
  void deepNestingIsRefused() {
    assertRejected(
        decode(Topic.GROUPS, "{'x':" + "[".repeat(100_000)), Reason.UNDECODABLE, "nesting");
  }

  private static Request request(String fields) {
    Input input = decode(Topic.GROUPS, "{'tenant':'t','id':'a'," + fields + "}");
    assertThat(input).isInstanceOf(Request.class);
    return (Request) input;
  }

  private static Input decode(Topic topic, String text) {
    return Records.decoder(topic, Format.JSON).decode(raw(json(text)));
  }
}
