package io.coverstream.mapping;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.backtest.file.Reading;
import io.coverstream.backtest.layout.Layout;
import io.coverstream.cli.options.MappingOptions;
import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.config.Settings;
import io.coverstream.mapping.cell.Cells;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import picocli.CommandLine;

/** What a row of the table gives a field, with no other code. */
class FieldTableTest {
  static final Field[] DETAILS = Field.Role.DETAIL.fields();

  @Test
  void noNameMeansTwoFields() {
    assertThat(Stream.of(Field.values()).flatMap(field -> field.names().stream()).map(Cells::key))
        .doesNotHaveDuplicates();
  }

  @Test
  void flagSetsItsFieldForFilesAndShowsItsHelp() {
    for (Field field : Stream.of(Field.values()).filter(Field::hasFlag).toList()) {
      MappingOptions options = new MappingOptions();
      CommandLine command = new CommandLine(options).setUsageHelpWidth(400);
      command.parseArgs(field.flag(), "mine");

      assertThat(options.forFile(Settings.DEFAULTS).under(""))
          .isEqualTo(Map.of("map.joined." + field.key(), "mine"));
      assertThat(command.getUsageMessage()).contains(field.help());
    }
  }

  @ParameterizedTest
  @FieldSource("DETAILS")
  void detailIsFoundByEachOfItsNamesAndWrittenForTheLiveJob(Field field) {
    for (String name : field.names()) {
      Settings found = Reading.of("forecast,label," + name + "\n2,3,1").summary().models().get(0);
      String topic = Mapping.Kind.LABELS.has(field) ? "labels." : "requests.";

      assertThat(Layout.forLiveJob(found).under("map."))
          .containsEntry("joined." + field.key(), name)
          .containsEntry(topic + field.key(), name);
    }
  }
}
