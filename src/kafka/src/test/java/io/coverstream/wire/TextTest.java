package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.Text;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TextTest {
  @Test
  void theReplacementCharacterItselfIsText() {
    byte[] bytes = "[a\ufffd😀]".getBytes(UTF_8);
    assertThat(Text.decode(bytes, 1, bytes.length - 2)).isEqualTo("a\ufffd😀");
  }

  /** Latin-1, an overlong form, half a surrogate pair, a cut one, and a fault after a real mark. */
  @ParameterizedTest
  @ValueSource(strings = {"61f8", "c0af", "eda080", "f09f98", "efbfbdff"})
  void malformedBytesAreRefused(String hex) {
    byte[] bytes = HexFormat.of().parseHex(hex);
    assertThatThrownBy(() -> Text.decode(bytes, 0, bytes.length))
        .isInstanceOf(BadRecord.class)
        .hasMessageContaining("not UTF-8");
  }
}
