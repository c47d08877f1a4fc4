package io.coverstream.mapping.record;

import static io.coverstream.wire.Topic.GROUPS;
import static io.coverstream.wire.Topic.JOINED;
import static io.coverstream.wire.Topic.SCORES;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.codec.ByteWriter;
import io.coverstream.config.SettingException;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.Skipped;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.wire.Records;
import io.coverstream.wire.registry.LocalRegistry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.avro.io.EncoderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MappedRecordsTest {
  private static final String AT = " at 2026-03-01T00:00:00Z; ";

  private static Reply.Header header(String name, String value) {
    return new Reply.Header(name, value.getBytes(UTF_8));
  }

  @Test
  void pathsReachListsKeysHeadersAndConstants() {
    InputTopics topics =
        InputTopics.with(
            "map.requests.tenant=@header.x.tenant",
            "map.requests.model='v2'",
            "map.requests.id=@key+items[1].sku",
            "map.requests.forecast=`eta (min)`",
            "map.group-by=payload.city",
            "map.features=km,code");
    String json =
        "{\"items\": [{}, {\"sku\": \"a/b\"}], \"eta (min)\": \"1,5\", \"payload\": \"{\\\"city\\\": \\\" oslo\\\"}\", \"km\": 2, \"code\": \"007\"}";

    assertThat(
            InputTopics.text(
                topics.decode(
                    GROUPS, "k".getBytes(UTF_8), json.getBytes(UTF_8), header("x.tenant", "acme"))))
        .isEqualTo(
            "request 'k/a\\/b' of tenant 'acme', model 'v2'"
                + AT
                + "forecast 1.5; groups payload.city=oslo; features code='007', km=2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"map.group-by=city", "levels=0.9"})
  void requestKeepsOnlyItsTraceCorrelationAndReplyHeadersAndThoseThatAreNamed(String setting) {
    String copied =
        "traceparent tracestate b3 X-B3-TraceId X-B3-Sampled uber-trace-id X-Amzn-Trace-Id x-datadog-parent-id"
            + " ce_traceparent kafka_correlationId JMSCorrelationID X-Request-ID kafka_replyTopic reply-to shard";
    String dropped =
        "Authorization Cookie x-api-key baggage user-email x-trace-token kafka_dlt-exception-stacktrace"
            + " __debezium.oldkey __key_schema_id Shard";
    Reply.Header[] headers =
        Stream.of((dropped + " " + copied).split(" "))
            .map(name -> header(name, "x"))
            .toArray(Reply.Header[]::new);
    byte[] json = "{\"tenant\": \"t\", \"id\": 1, \"reply_partition\": 4}".getBytes(UTF_8);

    Request request =
        (Request)
            InputTopics.with(setting, "predictions.headers=shard, zone")
                .decode(GROUPS, null, json, headers)
                .get(0);

    assertThat(request.reply().headers()).map(Reply.Header::key).containsExactly(copied.split(" "));
    assertThat(request.reply().partition()).isEqualTo(4);
  }

  @Test
  void keyIsTextABinaryNumberOrARecordOfOneField() {
    InputTopics topics = InputTopics.with("map.labels.id=@key");
    for (byte[] key :
        List.of(
            "42".getBytes(UTF_8),
            ByteBuffer.allocate(8).putLong(42).array(),
            ByteBuffer.allocate(4).putInt(42).array(),
            "{\"order_id\": 42}".getBytes(UTF_8))) {
      assertThat(InputTopics.text(topics.decode(SCORES, key, "{\"label\": 1}".getBytes(UTF_8))))
          .startsWith("label for '42' ");
    }
  }

  @Test
  void fieldsThatAreNotMappedAreReadUnderTheirOwnNamesUnlessIgnored() {
    String request =
        "{'tenant': 't', 'model': 'Golf', 'ref': 1, 'groups': {'a': 0.5}, 'forecast': 3, 'scale': 2, 'reply_partition': 1}";
    InputTopics topics =
        InputTopics.with("map.requests.id=ref", "map.labels.label=y", "map.ignore=model");

    assertThat(topics.read(GROUPS, request))
        .isEqualTo("request '1' of tenant 't'" + AT + "forecast 3, scale 2; groups a (0.5)");
    assertThat(((Request) topics.decode(GROUPS, request).get(0)).reply().partition()).isEqualTo(1);
    Label score =
        (Label)
            topics
                .decode(
                    SCORES,
                    "{'id': 1, 'y': 4, 'score': 9, 'echo': [{'level': 0.9, 'threshold': 2}]}")
                .get(0);
    assertThat(score.truth()).isEqualTo(new Truth.Value(4));
    assertThat(score.echo()).containsExactly(Answer.of(Thresholds.of(0.9, 2.0)));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1772366400",
        "1772366400.0",
        "1772366400000",
        "1772366400000000",
        "1772366400000000000",
        "'1772366400'",
        "20260301120000",
        "46082.5",
        "'2026-03-01 13:00:00+01'",
        "'1 Mar 2026 12:00 GMT'",
        "'01.03.2026 12:00'"
      })
  void timesComeInAnyUnitOrSpelling(String time) {
    assertThat(
            InputTopics.with("map.requests.time=at").read(GROUPS, "{'id': 1, 'at': " + time + "}"))
        .contains(" at 2026-03-01T12:00:00Z;");
  }

  @Test
  void noRecordIsReadByWhatAnEarlierOneShowed() {
    InputTopics topics = InputTopics.with("map.requests.time=at");

    assertThat(topics.read(GROUPS, "{'id': 1, 'at': '31/01/2026'}")).contains("2026-01-31");
    assertThat(topics.read(GROUPS, "{'id': 1, 'at': '03/02/2026'}"))
        .startsWith("rejected")
        .contains("map.requests.time=at: '03/02/2026'", "map.date-order=dmy");
    assertThat(
            InputTopics.with("map.requests.time=at", "map.date-order=dmy", "map.zone=Europe/Oslo")
                .read(GROUPS, "{'id': 1, 'at': '03/02/2026'}"))
        .contains("2026-02-02T23:00:00Z");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "map.requests.lower.0.9=q.lo map.requests.upper.0.9=q.hi | 'q': {'lo': 1, 'hi': 3} | bands 1 to 3 at 0.9",
        "levels=0.5,0.9 map.requests.lower=a map.requests.upper=b | 'a': 1, 'b': 3 | bands 1 to 3 at 0.5, 1 to 3 at 0.9",
        "map.requests.quantiles=q | 'q': {'0.9': [1, 3]} | bands 1 to 3 at 0.9",
        "map.requests.class_probabilities=p | 'p': [0.25, 0.75], 'forecast': 1 | classes 0 0.25, 1 0.75",
        "map.requests.class_probabilities.cat=a map.requests.class_probabilities.dog=b | 'a': 0.25, 'b': 0.75 | classes cat 0.25, dog 0.75",
        "map.requests.probability=p map.classes=ham,spam | 'p': 0.88 | classes ham 0.12, spam 0.88",
        "map.requests.target_time=ds map.group-by=horizon | 'ds': '2026-03-08' | groups horizon=7d",
        "map.requests.target_time=ds map.bins.horizon=3,14 | 'ds': '2026-03-08' | groups horizon=3..14"
      })
  void eachKindOfForecastCanBeMapped(String settings, String fields, String expected) {
    assertThat(InputTopics.with(settings.split(" ")).read(GROUPS, "{'id': 1, " + fields + "}"))
        .contains(expected);
  }

  @Test
  void labelOfAClassifierIsMatchedToItsClasses() {
    assertThat(
            InputTopics.with("map.requests.probability=p", "map.labels.label=y")
                .read(SCORES, "{'id': 1, 'y': true}"))
        .endsWith("class '1'");
    assertThat(
            InputTopics.with("map.requests.class_probabilities=p", "map.labels.label=y")
                .read(SCORES, "{'id': 1, 'y': 'cat'}"))
        .endsWith("class 'cat'");
  }

  @Test
  void labelIsANumberWhereForecastsAndClassesAreBothMapped() {
    InputTopics topics =
        InputTopics.with(
            "map.requests.forecast=f",
            "map.requests.class_probabilities=p",
            "map.labels.label=y",
            "map.labels.label_class=c");

    assertThat(topics.read(SCORES, "{'id': 1, 'y': 2.5}")).endsWith("label 2.5");
    assertThat(topics.read(SCORES, "{'id': 2, 'c': 'cat'}")).endsWith("class 'cat'");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "{'id': 1, 'p': {'mins': 3}} | MISSING_FIELD: map.requests.forecast=p.minutes: nothing stands where a forecast is needed; in p there is 'mins'.",
        "{'id': 1, 'p': 3} | MISSING_FIELD: map.requests.forecast=p.minutes: nothing stands where a forecast is needed; p is a single value.",
        "{'id': 1, 'p': {'minutes': 'soon'}} | BAD_VALUE: map.requests.forecast=p.minutes: 'soon' is not a finite number.",
        "{'ref': 1, 'p': {'minutes': 3}} | MISSING_FIELD: id (map.requests.id is not set): nothing stands where an id is needed; in the record there are 'ref', 'p'.",
        "{'id': [1], 'p': {'minutes': 3}} | BAD_VALUE: id (map.requests.id is not set): '[1]' is not a single value."
      })
  void rejectionNamesTheSettingThePathAndWhatWasThere(String json, String message) {
    assertThat(InputTopics.with("map.requests.forecast=p.minutes").read(GROUPS, json))
        .isEqualTo("rejected, " + message);
  }

  @Test
  void pathOrFilterThatIsNeverFoundWarnsUntilItIs() {
    InputTopics topics =
        InputTopics.with("map.group-by=city,vehicel", "map.labels.where=type=dlivered");
    for (int i = 0; i < 3; i++) {
      assertThat(topics.warnings(GROUPS)).isEmpty();
      topics.decode(GROUPS, "{'id': 1, 'city': 'oslo', 'vehicle': 'bike'}");
      topics.decode(SCORES, "{'id': 1, 'type': 'delivered', 'label': 1}");
    }

    assertThat(topics.warnings(GROUPS))
        .containsExactly("vehicel was not found in the last 3 records of t; check map.group-by.");
    assertThat(topics.warnings(SCORES))
        .containsExactly(
            "type=dlivered was not found in the last 3 records of t; check map.labels.where.");
    topics.decode(GROUPS, "{'id': 1, 'vehicel': 'bike'}");
    assertThat(topics.warnings(GROUPS)).isEmpty();
  }

  @Test
  void requestsThatAllLackGroupsAreNoticedWithoutAMapping() {
    InputTopics topics = InputTopics.with();
    topics.decode(GROUPS, "{'tenant': 't', 'id': 1, 'group': ['a']}");
    assertThat(topics.decoder(GROUPS).groupWatch().isNeverFound()).isTrue();
    topics.decode(GROUPS, "{'tenant': 't', 'id': 1, 'groups': ['a']}");
    assertThat(topics.decoder(GROUPS).groupWatch().isNeverFound()).isFalse();
  }

  @Test
  void oneTopicHoldsRequestsAndLabelsIfAFilterTellsThemApart() {
    InputTopics topics =
        InputTopics.with(
            "topics.groups=all",
            "topics.scores=all",
            "map.labels.where=done=true",
            "map.requests.tenant='shop'");

    assertThat(topics.read(GROUPS, "{'id': 1, 'done': false}"))
        .startsWith("request '1' of tenant 'shop'");
    assertThat(topics.read(GROUPS, "{'id': 1, 'done': true, 'score': 2}"))
        .startsWith("label for '1' of tenant 'shop'");
    assertThatThrownBy(() -> InputTopics.with("topics.groups=all", "topics.scores=all"))
        .isInstanceOf(SettingException.class)
        .hasMessageContaining("map.labels.where");
  }

  @Test
  void filterOnAHeaderSkipsAValueThatCouldNotBeRead() {
    InputTopics topics = InputTopics.with("map.requests.where=@header.type=eta");
    byte[] protobuf = {8, 1};

    assertThat(topics.decode(GROUPS, null, protobuf, header("type", "ping")))
        .singleElement()
        .isInstanceOf(Skipped.class);
    assertThat(topics.decode(GROUPS, null, protobuf, header("type", "eta")))
        .singleElement()
        .isInstanceOf(Rejection.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "payload."})
  void connectsSchemaGivesDecimalsAndDatesTheirMeaning(String start) {
    // 0x04D2 is 1234, and 2026-03-01 is day 20,513.
    String json =
        """
        {'schema': {'type': 'struct', 'fields': [{'field': 'after', 'type': 'struct', 'fields': [
          {'field': 'day', 'type': 'int32', 'name': 'io.debezium.time.Date'},
          {'field': 'sold', 'type': 'bytes', 'name': 'org.apache.kafka.connect.data.Decimal', 'parameters': {'scale': '2'}}]}]},
         'payload': {'op': 'c', 'after': {'store': 7, 'day': 20513, 'sold': 'BNI='}}}""";
    InputTopics topics =
        InputTopics.with(
            "map.labels.id=" + start + "after.store+" + start + "after.day",
            "map.labels.label=" + start + "after.sold");

    assertThat(topics.read(SCORES, json))
        .isEqualTo("label for '7/2026-03-01' of tenant 'default'" + AT + "label 12.34");
  }

  @Test
  void jsonSchemaGivesDecimalsAndDatesTheirMeaning() throws IOException {
    String schema =
        """
        {'properties': {'after': {'oneOf': [{'type': 'null'}, {'properties': {
          'day': {'type': 'integer', 'title': 'io.debezium.time.Date'},
          'sold': {'type': 'array', 'items': {'additionalProperties': {'title': 'io.debezium.data.VariableScaleDecimal'}}}}}]}}}""";
    String json =
        "{'after': {'store': 'BNI=', 'day': 20513, 'sold': [{'kg': {'scale': 3, 'value': 'BNI='}}]}}";
    try (LocalRegistry registry = new LocalRegistry()) {
      int id = registry.add("any", "JSON", schema.replace('\'', '"'));
      InputTopics topics =
          InputTopics.with(
              "registry.url=" + registry.url(),
              "map.labels.id=after.store+after.day",
              "map.labels.label=after.sold[0].kg");

      assertThat(
              InputTopics.text(
                  topics.decode(
                      SCORES,
                      null,
                      Records.confluent(id, json.replace('\'', '"').getBytes(UTF_8)))))
          .isEqualTo("label for 'BNI=/2026-03-01' of tenant 'default'" + AT + "label 1.234");
    }
  }

  @Test
  void avroOfAnySchemaIsReadWithItsLogicalTypes() throws IOException {
    Schema row =
        new Schema.Parser()
            .parse(
                """
        {"type": "record", "name": "orders_value", "fields": [
          {"name": "AT", "type": {"type": "long", "logicalType": "timestamp-micros"}},
          {"name": "ETA", "type": ["null", {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}]},
          {"name": "KM", "type": "float"},
          {"name": "DAY", "type": {"type": "int", "logicalType": "date"}}]}""");
    Schema nullable = Schema.createUnion(Schema.create(Schema.Type.NULL), row);
    GenericRecord record =
        new GenericRecordBuilder(row)
            .set("AT", 1_772_366_400_000_000L)
            .set("ETA", ByteBuffer.wrap(new byte[] {4, (byte) 0xD2}))
            .set("KM", 0.1f)
            .set("DAY", 20513)
            .build();
    try (LocalRegistry registry = new LocalRegistry()) {
      InputTopics topics =
          InputTopics.with(
              "registry.url=" + registry.url(),
              "map.requests.id=@key",
              "map.requests.time=at",
              "map.requests.forecast=eta",
              "map.group-by=km,day");

      assertThat(
              InputTopics.text(
                  topics.decode(
                      GROUPS,
                      framed(registry, Schema.create(Schema.Type.STRING), "o-1"),
                      framed(registry, nullable, record))))
          .isEqualTo(
              "request 'o-1' of tenant 'default' at 2026-03-01T12:00:00Z; forecast 12.34; groups day=2026-03-01, km=0.1");
    }
  }

  private static byte[] framed(LocalRegistry registry, Schema schema, Object value)
      throws IOException {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    new GenericDatumWriter<>(schema)
        .write(value, EncoderFactory.get().directBinaryEncoder(body, null));
    return Records.confluent(registry.add("any", "AVRO", schema.toString()), body.toByteArray());
  }

  @Test
  void joinedRecordIsTakenOrRejectedWhole() {
    InputTopics topics = InputTopics.with("topics.joined=j", "map.joined.forecast=eta");

    assertThat(topics.decode(JOINED, "{'eta': 1, 'label': 2}"))
        .hasExactlyElementsOfTypes(Request.class, Label.class);
    assertThat(topics.read(JOINED, "{'eta': 1}")).endsWith("counts as unlabelled");
    assertThat(topics.decode(JOINED, "{'eta': 1, 'label': 1e200}"))
        .hasExactlyElementsOfTypes(Rejection.class);
    assertThat(topics.decode(JOINED, "{'prediction': 1, 'actual': 2}"))
        .hasExactlyElementsOfTypes(Rejection.class);
  }

  @Test
  void joinedRecordsThatAllLackALabelWarn() {
    InputTopics topics = InputTopics.with("topics.joined=j");
    for (int i = 0; i < 3; i++) {
      topics.decode(JOINED, "{'forecast': 1, 'actual': 2}");
    }
    assertThat(topics.warnings(JOINED)).singleElement().asString().contains("map.joined.label");
  }

  @Test
  void damagedRecordsNeverThrow() {
    InputTopics topics =
        InputTopics.with(
            "topics.joined=j",
            "map.joined.id=@key+a.b[0]",
            "map.joined.time=t",
            "map.joined.target_time=u",
            "map.group-by=horizon,g+n",
            "map.bins.n=1",
            "map.features=f",
            "map.joined.label=after.y",
            "map.joined.where=w=1");
    List<String> values =
        List.of(
            "null",
            "1",
            "1.0",
            "-1e308",
            "1e999",
            "NaN",
            "99999999999999999999999",
            "true",
            "''",
            "'x'",
            "'\\ud800'",
            "'1,234'",
            "'03/04/24'",
            "'2024-W99'",
            "1772366400",
            "'9998-12-31'",
            "[]",
            "[[1, 2]]",
            "{}",
            "{'b': [1]}",
            "{'y': 1}",
            "{'0.9': [1, 'x']}",
            "'[1'");
    Random random = new Random(1);
    Set<Class<?>> kinds = new HashSet<>();
    for (int i = 0; i < 20_000; i++) {
      Map<String, String> fields =
          new HashMap<>(
              Map.of(
                  "a",
                  "{'b': [1]}",
                  "t",
                  "1772366400",
                  "u",
                  "1772366400",
                  "w",
                  "1",
                  "forecast",
                  "1"));
      List<String> names =
          List.of(
              "a t u g n f w after before op __op source forecast quantiles class_probabilities scale groups tenant model reply_partition"
                  .split(" ", -1));
      for (int change = 0; change < 3; change++) {
        fields.put(
            names.get(random.nextInt(names.size())), values.get(random.nextInt(values.size())));
      }
      String json =
          fields.entrySet().stream()
              .map(field -> "'" + field.getKey() + "': " + field.getValue())
              .collect(Collectors.joining(",", "{", "}"));
      for (Input input :
          topics.decode(JOINED, new byte[] {'k'}, json.replace('\'', '"').getBytes(UTF_8))) {
        kinds.add(input.getClass());
        if (!(input instanceof Skipped)) {
          assertThat(EventFormat.read(EventFormat.write(input, new ByteWriter()).toBytes()))
              .as(json)
              .isEqualTo(input);
        }
      }
    }
    assertThat(kinds)
        .containsExactlyInAnyOrder(Request.class, Label.class, Rejection.class, Skipped.class);
  }
}
