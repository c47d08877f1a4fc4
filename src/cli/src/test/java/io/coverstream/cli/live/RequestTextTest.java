package io.coverstream.cli.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.Request;
import io.coverstream.event.field.Membership;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RequestTextTest {
  @TempDir Path folder;

  @Test
  void aFileWithAByteOrderMarkAndNoIdIsRead() throws Exception {
    Path file =
        Files.writeString(
            folder.resolve("request.json"),
            "\ufeff{\r\n\"tenant\": \"smörgås\", \"groups\": [\"a\"]}\r\n");
    Request request = RequestText.read(file.toString(), Settings.DEFAULTS);
    assertThat(request.key().tenant()).isEqualTo("smörgås");
    assertThat(request.groups()).containsExactly(new Membership("a", 1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{'tenant':'t','forecast':NaN}|forecast",
        "{'tenant':'t','tenant':'u'}|tenant",
        "{'forecast':1}|tenant is missing",
        "no-such-file|neither a JSON object nor a file"
      })
  void aBadRequestIsNamedByItsOwnFaultAndNotByTheMissingId(String request, String cause) {
    assertThatThrownBy(() -> RequestText.read(request.replace('\'', '"'), Settings.DEFAULTS))
        .isInstanceOf(SettingException.class)
        .hasMessageContaining(cause)
        .hasMessageNotContaining("id is missing");
  }
}
