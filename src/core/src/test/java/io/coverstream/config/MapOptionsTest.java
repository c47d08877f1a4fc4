package io.coverstream.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MapOptionsTest {
  @TempDir Path folder;

  private Settings load(String text) throws IOException {
    return SettingsText.load(Files.writeString(folder.resolve("job.properties"), text), List.of());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"map.requests.tenant='a #1' # a comment", "map.requests.tenant: \"'a #1'\""})
  void fileKeepsTheQuotesOfAConstant(String line) throws IOException {
    assertThat(new Mapping(load(line), Mapping.Kind.REQUESTS).path(Field.TENANT).parts())
        .containsExactly(new FieldPath.Constant("a #1"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "map.requests.forcast=a | forecast",
        "map.labels.forecast=a | no such field",
        "map.request.id=a | map.requests.FIELD",
        "map.requests.id=a..b | is not a path",
        "map.requests.id=a+ | is not a path",
        "map.requests.id=items[x] | is not a path",
        "map.requests.id='open | is not a path",
        "map.requests.where=type | PATH=VALUE",
        "map.requests.where=type!=eta | PATH=VALUE",
        "map.requests.where=type==eta | PATH=VALUE",
        "map.bins.km=5,2 | rising edges",
        "map.requests.lower.0.9=a | both ends",
        "map.classes=a | two classes"
      })
  void mistakeIsRefusedWithTheWayOut(String line, String words) {
    assertThatThrownBy(() -> load(line))
        .isInstanceOf(SettingException.class)
        .hasMessageContaining(words);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a",
        "a.b",
        "a b",
        "a+b",
        "a,b",
        "a #b",
        "it's",
        "'q'",
        "\"q\"",
        "x[0]",
        ".pred",
        "a`b",
        "@key",
        "größe (m²)",
        "a=b"
      })
  void anyColumnsNameSurvivesAFileOfSettings(String name) throws IOException {
    Map<String, String> written =
        Map.of(
            "map.joined.id",
            FieldPath.toColumn(name),
            "map.group-by",
            FieldPath.toColumn(name) + ",x",
            "map.joined.class_probabilities.a b:c",
            "p",
            "map.joined.model",
            FieldPath.toConstant(name));

    Settings read = load(SettingsText.write(written));

    assertThat(read.under("")).isEqualTo(written);
    assertThat(read.get(MapOptions.GROUP_BY).get(0).lookups())
        .extracting(FieldPath.Lookup::name)
        .containsExactly(name);
    assertThat(new Mapping(read, Mapping.Kind.JOINED).path(Field.MODEL).parts())
        .containsExactly(new FieldPath.Constant(name));
  }
}
