package io.coverstream.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * A process that a test started, with its output in a file and that file's folder as its own. It
 * does not outlive the test's JVM.
 */
final class Child implements AutoCloseable {
  private static final Set<Process> ALIVE = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> ALIVE.forEach(Process::destroyForcibly)));
  }

  private final Process process;
  private final Path log;

  Child(Path log, Map<String, String> environment, List<String> command) {
    this.log = log;
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .directory(log.getParent().toFile());
    builder.environment().putAll(environment);
    try {
      process = builder.start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    ALIVE.add(process);
  }

  /** The start of a command for a JVM that is quick to start and light on a small machine. */
  static List<String> java() {
    return new ArrayList<>(
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-XX:-UsePerfData",
            "-XX:+UnlockDiagnosticVMOptions",
            "-XX:-BytecodeVerificationRemote"));
  }

  /** Waits for the exit code. */
  int exitCode() {
    try {
      return process.onExit().orTimeout(4, TimeUnit.MINUTES).join().exitValue();
    } finally {
      close();
    }
  }

  /** Waits for a clean exit, and returns what was printed. */
  String succeed() {
    int code = exitCode();
    String output = output();
    assertThat(code)
        .as("exit code after%n%s", output.substring(Math.max(0, output.length() - 6000)))
        .isZero();
    return output;
  }

  String output() {
    try {
      return new String(Files.readAllBytes(log), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  boolean isAlive() {
    return process.isAlive();
  }

  void freeze() {
    signal("STOP");
  }

  void thaw() {
    signal("CONT");
  }

  private void signal(String name) {
    new Child(
            log.resolveSibling("signal.log"),
            Map.of(),
            List.of("sh", "-c", "kill -" + name + " " + process.pid()))
        .succeed();
  }

  /** As {@code kill -9}: the process gets no chance to tidy up. */
  @Override
  public void close() {
    ALIVE.remove(process.destroyForcibly().onExit().join());
  }
}
