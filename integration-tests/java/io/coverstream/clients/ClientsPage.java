package io.coverstream.clients;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** The parts of docs/clients.md that tests run. */
final class ClientsPage {
  private ClientsPage() {}

  static String text() throws IOException {
    return Files.readString(Path.of("docs/clients.md"));
  }

  static List<String> blocks(String language) throws IOException {
    return Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL)
        .matcher(text())
        .results()
        .map(block -> block.group(1))
        .toList();
  }
}
