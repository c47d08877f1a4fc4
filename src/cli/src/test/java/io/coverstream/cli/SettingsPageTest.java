package io.coverstream.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class SettingsPageTest {
  @Test
  void theDocsHoldTheTableOfSettingsAsItIs() throws IOException {
    StringWriter table = new StringWriter();
    assertThat(Main.run(new PrintWriter(table), new PrintWriter(new StringWriter()), "settings"))
        .isZero();
    assertThat(Files.readAllLines(Path.of("docs/settings.md")))
        .as("paste the output of `./coverstream settings`")
        .containsSequence(table.toString().lines().toList());
  }
}
