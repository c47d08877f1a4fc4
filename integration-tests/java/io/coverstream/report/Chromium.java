package io.coverstream.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Opens a file in a headless Chromium from the PATH. */
final class Chromium {
  private static final List<String> NAMES =
      List.of("chromium", "chromium-browser", "google-chrome");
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

  static Page open(Path file, String fragment) throws IOException, InterruptedException {
    Path scratch = Files.createTempDirectory(file.getParent(), "chromium");
    List<String> command = new ArrayList<>(List.of(find().toString()));
    command.addAll(FLAGS);
    if (System.getProperty("user.name").equals("root")) {
      command.add("--no-sandbox"); // Chromium does not start as root without it.
    }
    command.add("--user-data-dir=" + scratch.resolve("profile"));
    command.add(file.toUri() + fragment);
    Path dom = scratch.resolve("dom.html");
    Path log = scratch.resolve("log.txt");
    Process process =
        new ProcessBuilder(command)
            .redirectOutput(dom.toFile())
            .redirectError(log.toFile())
            .start();
    try {
      assertThat(process.waitFor(3, TimeUnit.MINUTES)).as("Chromium ends by itself").isTrue();
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
    }
    String logged = new String(Files.readAllBytes(log), UTF_8);
    assertThat(process.exitValue()).as(logged).isZero();
    return new Page(
        Files.readString(dom), logged.lines().filter(line -> line.contains(":CONSOLE")).toList());
  }

  private static Path find() {
    Optional<Path> found =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
            .flatMap(folder -> NAMES.stream().map(name -> Path.of(folder, name)))
            .filter(Files::isExecutable)
            .findFirst();
    assumeTrue(
        found.isPresent() || "true".equals(System.getenv("CI")), "Chromium is not on the PATH");
    return found.orElseThrow(() -> new AssertionError("CI needs one of " + NAMES + " on the PATH"));
  }
}
