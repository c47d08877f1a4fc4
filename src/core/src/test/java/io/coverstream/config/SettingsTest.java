package io.coverstream.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.Events;
import io.coverstream.event.Limits;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      levels=90               | levels: 90 is not between 0 and 1; did you mean 0.9?
      lerner=auto             | lerner: there is no such setting; did you mean learner?
      step=1                  | gcaci.step
      learner=best            | learner: 'best' is not one of auto, gcaci, ftrl, mvp, swap
      gcaci.step=NaN          | gcaci.step: 'NaN' is not a finite number
      gcaci.step=-1           | is not above 0
      labels.max-wait=35      | labels.max-wait: '35' is not a length of time
      diagnostics.window=0    | is not at least 1ms
      score.range=1,0         | score.range: '1,0' is not a lower and a higher number
      parallelism=0           | from 1 to 720
      topics.prefix=a b       | topics.prefix: 'a b' is not a name
      source.start=yesterday  | earliest, latest
      bootstrap=localhost     | HOST:PORT
      learner                 | write --set key=value
      """)
  void aMistakeNamesTheKeyAndWhatIsAllowed(String assignment, String words) {
    assertThatThrownBy(() -> Events.settings(assignment))
        .isInstanceOf(SettingException.class)
        .hasMessageContaining(words);
  }

  @ParameterizedTest
  @CsvSource({"UTF-16, seed=1", "UTF-16LE, seed=1", "windows-1252, checkpoints.dir=tänk"})
  void aFileThatIsNotUtf8IsRefused(Charset charset, String text) throws IOException {
    Path file = Files.write(folder.resolve("job.conf"), text.getBytes(charset));
    assertThatThrownBy(() -> SettingsText.load(file, List.of()))
        .hasMessageEndingWith("job.conf is not UTF-8; save it as UTF-8");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\ufeff"})
  void aFileReadsTheSameWithOrWithoutAByteOrderMark(String mark) throws IOException {
    String text =
        mark
            + "# für später\r\nlevels = 0.9, 0.5  # two\r\n\r\nlearner: \"gcaci\"\r\ncheckpoints.dir=C:\\tänk\r\nkafka.ssl.key.password=a #b\r\nseed=1";
    Path file = Files.writeString(folder.resolve("job.conf"), text);
    Settings settings = SettingsText.load(file, List.of("seed=2"));
    assertThat(settings.under(""))
        .isEqualTo(
            Map.of(
                "levels",
                "0.9, 0.5",
                "learner",
                "gcaci",
                "checkpoints.dir",
                "C:\\tänk",
                "kafka.ssl.key.password",
                "a #b",
                "seed",
                "2"));
    assertThat(settings.get(Options.LEVELS)).containsExactly(0.5, 0.9);
  }

  @Test
  void aKeySetTwiceInAFileIsRefusedWithItsLine() throws IOException {
    Path file = Files.writeString(folder.resolve("job.conf"), "seed=1\nseed=2\n");
    assertThatThrownBy(() -> SettingsText.load(file, List.of()))
        .hasMessageContaining("line 2: seed is set twice");
  }

  @Test
  void aTopicsOwnNameAndFormatWinOverTheCommonOnes() {
    Settings settings =
        Events.settings(
            "topics.prefix=ml", "topics.scores=labels", "format=avro", "format.rejects=json");
    assertThat(List.of(settings.topicName("groups"), settings.topicName("scores")))
        .containsExactly("ml.groups", "labels");
    assertThat(List.of(settings.format("groups"), settings.format("rejects")))
        .containsExactly(Options.FormatName.AVRO, Options.FormatName.JSON);
  }

  @Test
  void theDefaultLimitsAreTheOnesThatTheDecodersAreTestedWith() {
    assertThat(Settings.DEFAULTS.limits()).isEqualTo(Limits.DEFAULT);
  }

  @Test
  void aSecretIsReadFromItsFileAndKeptOutOfMessages() throws IOException {
    Path file = Files.writeString(folder.resolve("secret"), "hunter$2\n");
    Settings settings =
        Events.settings(
            "kafka.sasl.jaas.config=module required password=\"${file:" + file + "}\";",
            "registry.password=letmein");
    assertThat(Secrets.resolve("${file:" + file + "}!")).isEqualTo("hunter$2!");
    assertThat(Secrets.scrub("bad key 'hunter$2', letmein", settings) + settings)
        .doesNotContain("hunter", "letmein")
        .contains("bad key");
  }

  @ParameterizedTest
  @CsvSource({"500ms, 500", "1.5h, 5400000", "35 days, 3024000000", "PT2M, 120000", "0, 0"})
  void durationsAreReadAsPeopleWriteThem(String text, long millis) {
    assertThat(Durations.parse(text))
        .hasMillis(millis)
        .isEqualTo(Durations.parse(Durations.format(Duration.ofMillis(millis))));
  }
}
