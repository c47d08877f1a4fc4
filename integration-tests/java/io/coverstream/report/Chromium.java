package io.coverstream.report;

import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Opens a file in a headless Chromium from the PATH. */
final class Chromium {

  private static final List<String> FLAGS =
      List.of(
          "--headless",
          "--disable-gpu",
          "--disable-quic",
          "--no-first-run",
          "--disable-background-networking",
          "--disable-component-update",
          "--disable-sync",
          "--host-resolver-rules=MAP * ~NOTFOUND",
          "--enable-logging=stderr",
          "--dump-dom");

  /** The document after its scripts have run, and what they or the browser wrote to the console. */
  record Page(String dom, List<String> console) {}

  private Chromium() {}

  static Page open(Path file, String fragment) throws IOException {
    Path scratch = Files.createTempDirectory(file.getParent(), "chromium");
    ChildProcess.Command command =
        ChildProcess.command(
            Installed.program("chromium", "chromium-browser", "google-chrome"), FLAGS);
    if (System.getProperty("user.name").equals("root")) {
      command.with("--no-sandbox"); // Chromium does not start as root without it.
    }
    command.with("--user-data-dir=" + scratch.resolve("profile"), file.toUri() + fragment);
    ChildProcess browser = command.start(scratch, "chromium");
    browser.succeed();
    return new Page(
        browser.standardOutput(),
        browser.standardError().lines().filter(line -> line.contains(":CONSOLE")).toList());
  }
}
