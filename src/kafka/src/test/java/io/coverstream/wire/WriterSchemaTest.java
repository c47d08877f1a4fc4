package io.coverstream.wire;

import static io.coverstream.wire.Records.assertRejected;
import static io.coverstream.wire.Records.avroValues;
import static io.coverstream.wire.Records.confluent;
import static io.coverstream.wire.Records.json;
import static io.coverstream.wire.Records.raw;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Input;
import io.coverstream.event.Limits;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.registry.LocalRegistry;
import io.coverstream.wire.registry.SchemaRegistry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Producers whose registered schema is not ours. */
class WriterSchemaTest {
  private static final String NAMES =
      "{'name':'tenant','type':'string'},{'name':'id','type':'string'}";
  private static final Request SMALLEST =
      new Request(
          new TenantKey("t", "default"),
          "a",
          Records.TIMESTAMP,
          List.of(),
          Forecast.NONE,
          Reply.PLAIN,
          Samples.ORIGIN);

  private LocalRegistry server;
  private EventDecoder decoder;

  @BeforeEach
  void start() throws IOException {
    server = new LocalRegistry();
    decoder =
        new EventDecoder(
            Topic.GROUPS, Format.JSON, Limits.DEFAULT, new SchemaRegistry(server.access()));
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void anOlderSchemaTakesOurDefaults() throws IOException {
    assertThat(decode(groupEvent(NAMES), avroValues("t", "a"))).isEqualTo(SMALLEST);
  }

  @Test
  void aRecordMayHaveAnyName() throws IOException {
    for (String name : List.of("requests_value", "com.example.Prediction")) {
      assertThat(decode(groupEvent(NAMES).replace("GroupEvent", name), avroValues("t", "a")))
          .isEqualTo(SMALLEST);
    }
  }

  @Test
  void aNewerSchemaResolvesAsInAvrosOwnReader() throws IOException {
    Schema newer =
        Records.schema(
            groupEvent(
                """
                {'name':'trace','type':{'type':'fixed','name':'Trace','size':3}},
                {'name':'id','type':'bytes'},
                {'name':'tags','type':{'type':'array','items':['null','boolean','float']}},
                {'name':'forecast','type':'float'},
                {'name':'scale','type':['long','null']},
                {'name':'groups','type':{'type':'map','values':'int'}},
                {'name':'tier','type':{'type':'enum','name':'Tier','symbols':['A','B']}},
                {'name':'time','type':'long'},
                {'name':'tenant','type':['null','string']}
                """));
    GenericRecord record =
        new GenericRecordBuilder(newer)
            .set("trace", new GenericData.Fixed(newer.getField("trace").schema(), new byte[3]))
            .set("id", ByteBuffer.wrap("ø".getBytes(UTF_8)))
            .set("tags", Arrays.asList(null, true, 2f))
            .set("forecast", 0.1f)
            .set("scale", 4L)
            .set("groups", Map.of("g", 1))
            .set("tier", new GenericData.EnumSymbol(newer.getField("tier").schema(), "B"))
            .set("time", Samples.TIME)
            .set("tenant", "t")
            .build();
    byte[] body = Records.avro(record);
    byte[] resolved = Records.avro(Records.generic(newer, Topic.GROUPS.schema(), body));

    assertThat(decode(newer.toString(), body))
        .isEqualTo(Records.decoder(Topic.GROUPS, Format.AVRO_BARE).decode(raw(resolved)))
        .isEqualTo(
            new Request(
                SMALLEST.key(),
                "ø",
                Samples.TIME,
                List.of(new Membership("g", 1)),
                new Forecast.Point((double) 0.1f, 4),
                Reply.PLAIN,
                Samples.ORIGIN));
  }

  @Test
  void theSchemaMayBeNamedByAGuidOrInAHeader() throws IOException {
    int id = server.add("s", "AVRO", groupEvent(NAMES));
    UUID guid = LocalRegistry.guid(id);
    byte[] byGuid =
        ByteBuffer.allocate(17)
            .put((byte) 1)
            .putLong(guid.getMostSignificantBits())
            .putLong(guid.getLeastSignificantBits())
            .array();
    byte[] body = avroValues("t", "a");

    assertThat(decoder.decode(raw(body, header(byGuid)))).isEqualTo(SMALLEST);
    assertThat(decoder.decode(raw(body, header(confluent(id, new byte[0]))))).isEqualTo(SMALLEST);
    assertThat(
            decoder.decode(
                raw(ByteBuffer.allocate(17 + body.length).put(byGuid).put(body).array())))
        .isEqualTo(SMALLEST);
    assertRejected(
        decoder.decode(raw(body, header(new byte[] {1, 2}))),
        Reason.UNDECODABLE,
        "__value_schema_id");
  }

  @Test
  void aJsonSchemaMeansAJsonBody() {
    int id = server.add("s", "JSON", "{}");
    assertThat(decoder.decode(raw(confluent(id, json("{'tenant':'t','id':'a'}")))))
        .isEqualTo(SMALLEST);
  }

  @Test
  void aSchemaThatDoesNotFitIsARejection() throws IOException {
    byte[] body = avroValues("t", "a");
    assertRejected(
        decode(Topic.SCORES.schema().toString(), body),
        Reason.UNKNOWN_SCHEMA,
        "ScoreEvent",
        "GroupEvent");
    assertRejected(decode("\"string\"", body), Reason.UNKNOWN_SCHEMA, "string");
    assertRejected(
        decode(groupEvent("{'name':'x','type':'Elsewhere'}"), body),
        Reason.UNKNOWN_SCHEMA,
        "self-contained");
    assertRejected(decode("[".repeat(100_000), body), Reason.UNKNOWN_SCHEMA, "cannot be parsed");
    assertRejected(decode(" ".repeat(2 << 20), body), Reason.UNKNOWN_SCHEMA, "bytes long");
    assertRejected(
        decoder.decode(raw(confluent(server.add("s", "PROTOBUF", ""), body))),
        Reason.UNKNOWN_SCHEMA,
        "PROTOBUF");
    assertRejected(
        decode(
            groupEvent(NAMES + ",{'name':'forecast','type':'string'}"), avroValues("t", "a", "3")),
        Reason.BAD_VALUE,
        "forecast");
  }

  @Test
  void valuesThatTakeNoBytesAreBounded() throws IOException {
    String nulls = groupEvent(NAMES + ",{'name':'x','type':{'type':'array','items':'null'}}");
    Rejection rejection =
        assertRejected(
            decode(nulls, avroValues("t", "a", Long.MAX_VALUE, 0)),
            Reason.OVER_LIMIT,
            "more values");
    assertThat(rejection.id()).isEqualTo("a");

    String doubling = "{'type':'record','name':'R0','fields':[]}";
    for (int i = 1; i < 50; i++) {
      doubling =
          "{'type':'record','name':'R%d','fields':[{'name':'a','type':%s},{'name':'b','type':'R%d'}]}"
              .formatted(i, doubling, i - 1);
    }
    assertRejected(
        decode(groupEvent(NAMES + ",{'name':'x','type':" + doubling + "}"), avroValues("t", "a")),
        Reason.OVER_LIMIT,
        "more values");
  }

  @Test
  void recursionAndDeclaredSizesAreBounded() throws IOException {
    assertRejected(
        decode(groupEvent("{'name':'next','type':'GroupEvent'}"), new byte[100_000]),
        Reason.OVER_LIMIT,
        "too deeply");
    String fixed = groupEvent("{'name':'x','type':{'type':'fixed','name':'F','size':2000000000}}");
    assertRejected(decode(fixed, avroValues("t")), Reason.UNDECODABLE, "2000000000");
  }

  private Input decode(String schema, byte[] body) {
    return decoder.decode(raw(confluent(server.add("s", "AVRO", schema), body)));
  }

  private static String groupEvent(String fields) {
    return ("{'type':'record','name':'GroupEvent','fields':[" + fields + "]}").replace('\'', '"');
  }

  private static Reply.Header header(byte[] schemaId) {
    return new Reply.Header("__value_schema_id", schemaId);
  }
}
