package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.coverstream.event.Event;
import io.coverstream.event.Limits;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.EventTimes;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.TreeReader;
import io.coverstream.wire.json.JsonIndex;
import io.coverstream.wire.json.JsonReader;
import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Our own JSON reader and writer against Jackson's. {@code -Dfuzz.rounds} sets how many records.
 */
class JsonInPlaceTest {
  private static final int ROUNDS = Integer.getInteger("fuzz.rounds", 3000);

  @ParameterizedTest
  @EnumSource(names = {"GROUPS", "SCORES", "TENANTS"})
  void recordGivesTheSameEventOrRejectionAsThroughATree(Topic topic) {
    JsonSamples samples = new JsonSamples(topic.name().hashCode());
    int events = 0;
    int inPlace = 0;
    for (int round = 0; round < ROUNDS; round++) {
      byte[] bytes = samples.next();
      Body body = new Body(bytes, 0, null);
      RawRecord raw = Records.raw(bytes);
      Function<FieldReader, Event> fields =
          in ->
              switch (topic) {
                case GROUPS -> EventFields.readRequest(in, raw, Samples.ORIGIN, Limits.DEFAULT);
                case SCORES -> EventFields.readScore(in, raw, Samples.ORIGIN, Limits.DEFAULT);
                default -> EventFields.readChange(in, raw, Samples.ORIGIN);
              };
      Object expected = eventOrFault(() -> fields.apply(body.open()));
      assertThat(eventOrFault(() -> body.read(fields)))
          .as(() -> new String(bytes, UTF_8))
          .isEqualTo(expected);
      JsonIndex json = body.index();
      events += expected instanceof Event ? 1 : 0;
      inPlace +=
          json != null && eventOrFault(() -> fields.apply(new JsonReader(json))) instanceof Event
              ? 1
              : 0;
    }
    assertThat(events).as("both ends are reached").isBetween(ROUNDS / 4, ROUNDS * 3 / 4);
    assertThat(inPlace).as("events that needed no tree").isGreaterThan(events * 3 / 4);
  }

  /**
   * A default is Avro's way of reading, so one that is left in place would misread JSON silently.
   */
  @Test
  void readerOverridesWhateverTheTreeReaderDoesButSettings() {
    assertThat(publicMethods(TreeReader.class))
        .filteredOn(name -> !name.equals("setting"))
        .isSubsetOf(publicMethods(JsonReader.class));
  }

  @ParameterizedTest
  @EnumSource(names = "JOINED", mode = EnumSource.Mode.EXCLUDE)
  void writtenBytesAreThoseThatJacksonWrites(Topic topic) throws IOException {
    ObjectMapper jackson =
        JsonMapper.builder().enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER).build();
    Encoder encoder = new Encoder(topic, Format.JSON, "t", null);
    Samples samples = new Samples(3);
    for (int round = 0; round < ROUNDS / 10; round++) {
      byte[] written = samples.encoded(topic, encoder);
      assertThat(written)
          .asString(UTF_8)
          .isEqualTo(new String(jackson.writeValueAsBytes(jackson.readTree(written)), UTF_8));
    }
  }

  @Test
  void timeInUtcIsTheSameInstantAsForTheJdk() {
    Random random = new Random(4);
    for (int round = 0; round < ROUNDS; round++) {
      String local =
          LocalDateTime.ofEpochSecond(3L * random.nextInt(), 1, ZoneOffset.UTC)
                  .toString()
                  .substring(0, 19)
              + List.of("", ".5", ".25", ".999", ".9999", ".123456789").get(random.nextInt(6));
      String zone = List.of("", "Z", "+00:00").get(random.nextInt(3));
      assertThat(EventTimes.ofText(local.replace('T', random.nextBoolean() ? 'T' : ' ') + zone))
          .isEqualTo(Instant.parse(local + "Z").toEpochMilli());
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2026-02-29T12:00:00Z",
        "2026-03-01T24:00:00Z",
        "2026-03-01T12:00:60Z",
        "2026-03-01T12:00:00.1234567890Z"
      })
  void timeOfTheUsualFormMustStillExist(String time) {
    assertThatThrownBy(() -> EventTimes.ofText(time)).isInstanceOf(BadRecord.class);
  }

  private static Object eventOrFault(Supplier<Event> read) {
    try {
      return read.get();
    } catch (BadRecord bad) {
      return bad.reason() + ": " + bad.getMessage();
    }
  }

  private static List<String> publicMethods(Class<?> type) {
    return Stream.of(type.getDeclaredMethods())
        .filter(method -> Modifier.isPublic(method.getModifiers()))
        .map(Method::getName)
        .toList();
  }
}
