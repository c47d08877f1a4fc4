package io.coverstream.wire;

import static io.coverstream.wire.Records.assertRejected;
import static io.coverstream.wire.Records.avroValues;
import static io.coverstream.wire.Records.decoder;
import static io.coverstream.wire.Records.json;
import static io.coverstream.wire.Records.raw;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Limits;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class EventDecoderTest {
  private static final TenantKey KEY = new TenantKey("t", "default");
  private static final byte[] SMALLEST = json("{'tenant':'t','id':'a'}");

  private final EventDecoder framed = decoder(Topic.GROUPS, Format.AVRO);
  private final EventDecoder bare = decoder(Topic.GROUPS, Format.AVRO_BARE);

  @Test
  void aTombstoneIsRejectedWithItsPosition() {
    assertThat(assertRejected(framed.decode(raw(null)), Reason.TOMBSTONE, "no value").origin())
        .isEqualTo(new Origin("in", 3, 17, null));
  }

  @Test
  void bareAvroIsNeverGuessed() throws IOException {
    byte[] request = avroValues("t", 0, "a", 0, 0, 0, 0, 0, 0, 0);
    assertThat(bare.decode(raw(request)))
        .isEqualTo(framed.decode(raw(SMALLEST)))
        .isInstanceOf(Request.class);
    assertRejected(framed.decode(raw(request)), Reason.UNDECODABLE, "bare Avro");
    assertRejected(framed.decode(raw(new byte[0])), Reason.UNDECODABLE, "JSON object");
    assertRejected(bare.decode(raw(SMALLEST)), Reason.UNDECODABLE, "framing");
  }

  @Test
  void anotherSchemaIsNamed() {
    byte[] score =
        new Samples(1).encoded(Topic.SCORES, new Encoder(Topic.SCORES, Format.AVRO, "t", null));
    assertRejected(framed.decode(raw(score)), Reason.UNKNOWN_SCHEMA, "ScoreEvent", "GroupEvent");
    score[2]++;
    assertRejected(framed.decode(raw(score)), Reason.UNKNOWN_SCHEMA, "fingerprint");
    assertRejected(
        framed.decode(raw(Records.confluent(1, SMALLEST))),
        Reason.UNKNOWN_SCHEMA,
        "no schema registry");
  }

  @ParameterizedTest
  @ValueSource(longs = {Integer.MAX_VALUE - 8, 1L << 32, Long.MAX_VALUE, -1, Long.MIN_VALUE})
  void aDeclaredSizeIsNotBelieved(long size) throws IOException {
    assertRejected(bare.decode(raw(avroValues(size, "t"))), Reason.UNDECODABLE, "tenant");
    Rejection rejection =
        assertRejected(
            bare.decode(raw(avroValues("t", 0, "a", 0, 1, size))), Reason.UNDECODABLE, "groups");
    assertThat(rejection.key()).isEqualTo(KEY);
    assertThat(rejection.id()).isEqualTo("a");
  }

  @Test
  void anAvroRecordMustEndWithItsLastField() throws IOException {
    assertRejected(
        bare.decode(raw(avroValues("t", 0, "a", 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0))),
        Reason.UNDECODABLE,
        "follow the last field");
  }

  @Test
  void secondsAreRefusedInAvroToo() throws IOException {
    assertRejected(
        bare.decode(raw(avroValues("t", 0, "a", 1, 99_999_999_999L, 0, 0, 0, 0, 0, 0))),
        Reason.BAD_TIME,
        "seconds");
    assertThat(bare.decode(raw(avroValues("t", 0, "a", 1, 100_000_000_000L, 0, 0, 0, 0, 0, 0))))
        .isInstanceOf(Request.class);
  }

  @Test
  void anEventNeedsATimeOrATimestamp() {
    assertRejected(
        framed.decode(new RawRecord("in", 0, 0, -1, List.of(), null, SMALLEST)),
        Reason.MISSING_FIELD,
        "time");
  }

  @Test
  void textMustBeUtf8() throws IOException {
    byte[] avro = avroValues("t", 0, "a", 0, 0, 0, 0, 0, 0, 0);
    byte[] json = SMALLEST.clone();
    avro[1] = (byte) 0xF8;
    json[11] = (byte) 0xF8;
    assertRejected(bare.decode(raw(avro)), Reason.UNDECODABLE, "UTF-8");
    assertRejected(framed.decode(raw(json)), Reason.UNDECODABLE, "UTF-8");
  }

  @Test
  void theSizeLimitCountsHeaders() {
    int room = Limits.DEFAULT.recordBytes() - SMALLEST.length - "ø".getBytes(UTF_8).length;
    assertThat(framed.decode(raw(SMALLEST, new Reply.Header("ø", new byte[room]))))
        .isInstanceOf(Request.class);
    Rejection rejection =
        assertRejected(
            framed.decode(raw(SMALLEST, new Reply.Header("ø", new byte[room + 1]))),
            Reason.OVER_LIMIT,
            "262145",
            "262144");
    assertThat(rejection.id()).isEqualTo("a");
  }

  @ParameterizedTest
  @EnumSource(names = {"JSON", "AVRO"})
  void eachCollectionMayReachItsLimitButNotPassIt(Format format) {
    Limits limits = new Limits(10_000, 256, 2, 100, 3, 4, 100, 1 << 20, 1 << 20, 100);
    assertLimit(
        format,
        limits,
        "groups",
        2,
        n -> request(names(n).map(name -> new Membership(name, 1)).toList(), Forecast.NONE));
    assertLimit(
        format,
        limits,
        "class_probabilities",
        3,
        n ->
            request(
                List.of(),
                new Forecast.Classes(
                    names(n).map(name -> new Forecast.ClassProbability(name, 0)).toList())));
    assertLimit(
        format,
        limits,
        "quantiles",
        4,
        n ->
            request(
                List.of(),
                new Forecast.Quantiles(
                    Collections.nCopies(n, new Forecast.Band(0.9, 0, 1)), null, 1)));
    assertLimit(
        format, limits, "echo", 4, n -> score(Collections.nCopies(n, Thresholds.of(0.9, 1.0))));
    assertLimit(
        format,
        limits,
        "class_thresholds",
        3,
        n ->
            score(
                List.of(
                    new Thresholds(
                        0.9,
                        null,
                        null,
                        null,
                        names(n).collect(Collectors.toMap(name -> name, name -> 1.0))))));
  }

  @Test
  void aLimitHoldsAcrossAvroBlocks() throws IOException {
    List<Object> values = new ArrayList<>(List.of("t", 0, 0, 1, 1, 1));
    names(257).forEach(name -> values.addAll(List.of(1, name, "value")));
    values.add(0);
    assertRejected(
        decoder(Topic.TENANTS, Format.AVRO_BARE).decode(raw(avroValues(values.toArray()))),
        Reason.OVER_LIMIT,
        "settings",
        "256");
  }

  @Test
  void aSettingGivenTwiceInAvroIsRefused() throws IOException {
    byte[] twice = avroValues("t", 0, 0, 1, 1, 1, 2, "levels", "0.5", "levels", "0.9", 0);
    assertRejected(
        decoder(Topic.TENANTS, Format.AVRO_BARE).decode(raw(twice)),
        Reason.BAD_VALUE,
        "levels twice");
  }

  private static void assertLimit(
      Format format, Limits limits, String field, int limit, IntFunction<Event> withSize) {
    Event full = withSize.apply(limit);
    Encoder encoder = new Encoder(Topic.of(full), format, "t", null);
    EventDecoder decoder = new EventDecoder(Topic.of(full), format, limits, null);
    assertRejected(
        decoder.decode(raw(encoder.encode(withSize.apply(limit + 1)))),
        Reason.OVER_LIMIT,
        field,
        "more than " + limit);
    assertThat(decoder.decode(raw(encoder.encode(full)))).isEqualTo(full);
  }

  private static Stream<String> names(int count) {
    return IntStream.range(0, count).mapToObj(i -> "n" + i);
  }

  private static Request request(List<Membership> groups, Forecast forecast) {
    return new Request(KEY, "a", Samples.TIME, groups, forecast, Reply.PLAIN, Samples.ORIGIN);
  }

  private static Label score(List<Thresholds> thresholds) {
    List<Answer> echo = thresholds.stream().map(Answer::of).toList();
    return new Label(KEY, "a", Samples.TIME, new Truth.OwnScore(1), echo, Samples.ORIGIN);
  }
}
