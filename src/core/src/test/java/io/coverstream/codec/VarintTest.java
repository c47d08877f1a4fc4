package io.coverstream.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.avro.io.BinaryData;
import org.junit.jupiter.api.Test;

class VarintTest {
  @Property(seed = "1")
  void arraysAndStreamsHoldTheBytesThatAvroWrites(@ForAll long value) {
    byte[] avro = new byte[Varint.MAX_BYTES];
    int length = BinaryData.encodeLong(value, avro, 0);
    byte[] array = new byte[Varint.MAX_BYTES];
    ByteBuffer stream = ByteBuffer.allocate(Varint.MAX_BYTES);

    assertThat(Varint.write(Varint.toZigzag(value), array, 0)).isEqualTo(length);
    Varint.write(Varint.toZigzag(value), stream::put);

    assertThat(array).isEqualTo(avro).isEqualTo(stream.array());
    assertThat(Varint.lastByte(avro, 0)).isEqualTo(length - 1);
    assertThat(Varint.fromZigzag(Varint.read(avro, 0, length - 1))).isEqualTo(value);
    assertThat(Varint.fromZigzag(Varint.read(ByteBuffer.wrap(avro)::get))).isEqualTo(value);
  }

  @Test
  void aVarintThatDoesNotEndIsToldFromOneThatIsCutShort() {
    byte[] endless = new byte[12];
    Arrays.fill(endless, (byte) 0x80);

    assertThat(Varint.lastByte(endless, 0)).isEqualTo(-1);
    assertThat(Varint.lastByte(endless, 5)).isEqualTo(endless.length);
    assertThatThrownBy(() -> Varint.read(ByteBuffer.wrap(endless)::get))
        .hasMessageContaining("over 64 bits");
  }
}
