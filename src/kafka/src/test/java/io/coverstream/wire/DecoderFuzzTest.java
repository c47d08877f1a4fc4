package io.coverstream.wire;

import static io.coverstream.wire.Records.raw;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Event;
import io.coverstream.event.Limits;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Reply;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.registry.LocalRegistry;
import io.coverstream.wire.registry.SchemaRegistry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Seeded mutations of good records. {@code -Dfuzz.rounds} sets how many for each decoder. */
class DecoderFuzzTest {
  private static final int ROUNDS = Integer.getInteger("fuzz.rounds", 3000);
  private static final List<byte[]> SPLICES =
      List.of(
          new byte[] {-2, -1, -1, -1, 15},
          new byte[] {-1, -1, -1, -1, -1, -1, -1, -1, -1, 1},
          Records.json("null"),
          Records.json("[{}]"),
          Records.json("\\ud800"),
          Records.json("1e999"),
          Records.json("'':0,"));

  @ParameterizedTest
  @EnumSource(names = {"GROUPS", "SCORES", "TENANTS"})
  void mutatedBytesGiveAnEventOrARejectionAndLeaveTheNextRecordAlone(Topic topic)
      throws IOException {
    for (Format format : List.of(Format.JSON, Format.AVRO, Format.AVRO_BARE)) {
      fuzz(topic, format, null, new byte[0]);
    }
    try (LocalRegistry server = new LocalRegistry()) {
      // Under another namespace the schema is a stranger's, and takes the resolving path.
      int id =
          server.add(
              "s", "AVRO", topic.schema().toString().replace("io.coverstream.avro", "other"));
      fuzz(
          topic,
          Format.AVRO_BARE,
          new SchemaRegistry(server.access()),
          Records.confluent(id, new byte[0]));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PREDICTIONS", "DIAGNOSTICS", "REJECTS", "OUTCOMES"})
  void mutatedOutputGivesARowOrAStatedRefusal(Topic topic) {
    for (Format format : List.of(Format.JSON, Format.AVRO_BARE)) {
      Encoder encoder = new Encoder(topic, format, "t", null);
      OutputDecoder decoder = new OutputDecoder(topic, format, null);
      Random random = new Random(2);
      Samples samples = new Samples(2);
      for (int round = 0; round < ROUNDS / 4; round++) {
        byte[] bytes = mutate(samples.encoded(topic, encoder), random);
        try {
          assertThat(Topic.of(decoder.decode(bytes))).isEqualTo(topic);
        } catch (IllegalArgumentException refusal) {
          assertThat(refusal).hasCauseInstanceOf(BadRecord.class);
        }
      }
    }
  }

  private static void fuzz(
      Topic topic, Format format, @Nullable SchemaRegistry registry, byte[] schemaId) {
    Encoder encoder = new Encoder(topic, format, "t", null);
    EventDecoder decoder =
        new EventDecoder(
            topic, registry == null ? format : Format.CONFLUENT, Limits.DEFAULT, registry);
    Reply.Header[] headers =
        registry == null
            ? new Reply.Header[0]
            : new Reply.Header[] {new Reply.Header("__value_schema_id", schemaId)};
    Encoder rejects = new Encoder(Topic.REJECTS, Format.AVRO, "t", null);
    OutputDecoder rejected = new OutputDecoder(Topic.REJECTS, Format.AVRO, null);
    Random random = new Random(1);
    Samples samples = new Samples(1);
    int rejections = 0;
    for (int round = 0; round < ROUNDS; round++) {
      Event event = samples.event(topic);
      byte[] good = encoder.encode(event);
      if (decoder.decode(raw(mutate(good, random), headers)) instanceof Rejection rejection) {
        rejections++;
        assertThat(rejection.message()).hasSizeBetween(20, 400).endsWith(".");
        assertThat(rejected.decode(rejects.encode(rejection))).isEqualTo(rejection);
      }
      assertThat(decoder.decode(raw(good, headers))).isEqualTo(event);
    }
    assertThat(rejections).as("both ends are reached").isBetween(ROUNDS / 2, ROUNDS * 99 / 100);
  }

  private static byte[] mutate(byte[] good, Random random) {
    byte[] bytes = good.clone();
    do {
      int at = random.nextInt(bytes.length);
      switch (random.nextInt(5)) {
        case 0 -> bytes[at] ^= (byte) (1 << random.nextInt(8));
        case 1 -> bytes[at] = bytes[random.nextInt(bytes.length)];
        case 2 -> bytes = Arrays.copyOf(bytes, at);
        case 3 -> bytes = splice(bytes, at, random.nextInt(8), new byte[0]);
        default ->
            bytes =
                splice(bytes, at, random.nextInt(8), SPLICES.get(random.nextInt(SPLICES.size())));
      }
    } while (bytes.length > 0 && random.nextInt(3) == 0);
    return bytes;
  }

  private static byte[] splice(byte[] bytes, int at, int dropped, byte[] added) {
    int rest = Math.max(0, bytes.length - at - dropped);
    return ByteBuffer.allocate(at + added.length + rest)
        .put(bytes, 0, at)
        .put(added)
        .put(bytes, bytes.length - rest, rest)
        .array();
  }
}
