package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.awaitility.Awaitility;

/** Another program, run as a user would run it. Its output goes to files in the folder. */
final class Child implements AutoCloseable {
  static final Duration PATIENCE = Duration.ofMinutes(2);

  private final Process process;
  private final Writer input;
  private final Path out;
  private final Path err;

  Child(Path folder, Map<String, String> environment, List<String> command) throws IOException {
    out = Files.createTempFile(folder, "out", ".txt");
    err = Files.createTempFile(folder, "err", ".txt");
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectOutput(out.toFile()).redirectError(err.toFile());
    builder.environment().putAll(environment);
    process = builder.start();
    input = process.outputWriter(UTF_8);
  }

  /** The command for a JVM with the tests' class path. */
  static List<String> java(String... arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx768m",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(List.of(arguments));
    return command;
  }

  /** Skips the test unless the command works here. Under {@code CI=true} it fails instead. */
  static void require(Path folder, String... command) throws InterruptedException {
    boolean works;
    try (Child probe = new Child(folder, Map.of(), List.of(command))) {
      works = probe.finish() == 0;
    } catch (IOException notInstalled) {
      works = false;
    }
    String need = "this test needs: " + String.join(" ", command);
    if ("true".equals(System.getenv("CI"))) {
      assertThat(works).as(need).isTrue();
    }
    assumeTrue(works, need);
  }

  void tell(String line) throws IOException {
    input.write(line + "\n");
    input.flush();
  }

  /** The first whole line of standard output that starts so, once it is there. */
  String awaitLine(String start) throws IOException {
    Awaitility.await(start)
        .atMost(PATIENCE)
        .until(() -> !process.isAlive() || line(start).isPresent());
    Optional<String> line = line(start);
    assertThat(line).as("'%s' in the output:%n%s", start, everything()).isPresent();
    return line.orElseThrow();
  }

  private Optional<String> line(String start) throws IOException {
    String text = output();
    return text.substring(0, text.lastIndexOf('\n') + 1)
        .lines()
        .filter(line -> line.startsWith(start))
        .findFirst();
  }

  /** Ends its input, and returns its exit code. */
  int finish() throws IOException, InterruptedException {
    input.close();
    assertThat(process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS)).as("it ends").isTrue();
    return process.exitValue();
  }

  /** Asks it to stop, as a supervisor would, and waits. */
  void stop() throws IOException, InterruptedException {
    process.destroy();
    finish();
  }

  String output() throws IOException {
    return new String(Files.readAllBytes(out), UTF_8);
  }

  /** Standard output, then standard error. */
  String everything() throws IOException {
    return output() + new String(Files.readAllBytes(err), UTF_8);
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().onExit().join();
  }
}
