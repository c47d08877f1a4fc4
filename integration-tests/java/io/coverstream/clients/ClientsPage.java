package io.coverstream.clients;

import io.coverstream.DocPage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The parts of docs/clients.md that tests run. */
final class ClientsPage {
  private ClientsPage() {}

  static String text() throws IOException {
    return Files.readString(Path.of("docs/clients.md"));
  }

  static List<String> blocks(String language) throws IOException {
    return new DocPage(text()).blocks(language);
  }
}
