package io.coverstream.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A program that a test or the benchmark runs. Its output goes to files, and it does not outlive
 * this JVM.
 *
 * <pre>{@code
 * String version = ChildProcess.command("kcat", "-V").start(folder, "kcat").succeed();
 * }</pre>
 */
public final class ChildProcess implements AutoCloseable {
  /** Options for a JVM that is quick to start and light on a small machine. */
  public static final List<String> LIGHT_JVM =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-XX:ReservedCodeCacheSize=240m",
          "-XX:+UseSerialGC",
          // Loading classes would otherwise bring on several full collections.
          "-XX:MetaspaceSize=256m",
          "-XX:-UsePerfData",
          "-XX:+UnlockDiagnosticVMOptions",
          "-XX:-BytecodeVerificationRemote");

  private static final int CHARACTERS_IN_A_FAILURE = 6000;
  private static final Set<ChildProcess> OPEN = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> OPEN.forEach(ChildProcess::close)));
  }

  private final Process process;
  private final Path out;
  private final Path err;

  /** How many bytes of standard output {@link #awaitLine} has consumed. */
  private long consumed;

  /** A command line with its environment. It can be started more than once. */
  public static final class Command {
    private final List<String> words = new ArrayList<>();
    private final Map<String, String> environment = new HashMap<>();
    private File directory;

    private Command() {}

    /** Appends each argument's text, or the elements of one that is a list. */
    public Command with(Object... arguments) {
      for (Object argument : arguments) {
        if (argument instanceof List<?> list) {
          with(list.toArray());
        } else {
          words.add(argument.toString());
        }
      }
      return this;
    }

    public Command environment(String variable, Object value) {
      environment.put(variable, value.toString());
      return this;
    }

    /** Sets the working directory, which is otherwise the project's root. */
    public Command directory(Path directory) {
      this.directory = directory.toFile();
      return this;
    }

    /**
     * Starts it without waiting. Output goes to {@code name.log} and {@code name.err.log} in the
     * folder, with a number after a name that is taken.
     */
    public ChildProcess start(Path folder, String name) {
      try {
        String unused = unusedName(folder, name);
        return new ChildProcess(
            this, folder.resolve(unused + ".log"), folder.resolve(unused + ".err.log"));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private ChildProcess(Command command, Path out, Path err) throws IOException {
    this.out = out;
    this.err = err;
    ProcessBuilder builder =
        new ProcessBuilder(command.words)
            .directory(command.directory)
            .redirectOutput(out.toFile())
            .redirectError(err.toFile());
    builder.environment().putAll(command.environment);
    process = builder.start();
    OPEN.add(this);
  }

  private static synchronized String unusedName(Path folder, String name) throws IOException {
    String unused = name;
    for (int number = 2; Files.exists(folder.resolve(unused + ".log")); number++) {
      unused = name + "." + number;
    }
    Files.createFile(folder.resolve(unused + ".log"));
    return unused;
  }

  public static Command command(Object... words) {
    return new Command().with(words);
  }

  /** A program of the JDK that runs this JVM, such as {@code java} or {@code keytool}. */
  public static Command jdk(String program, Object... arguments) {
    return command(Path.of(System.getProperty("java.home"), "bin", program)).with(arguments);
  }

  /** A light JVM on the tests' class path. The arguments are more options, then the main class. */
  public static Command java(Object... arguments) {
    return jdk("java", LIGHT_JVM, "-Xmx768m", "-cp", classPath()).with(arguments);
  }

  /** The class path of this JVM, valid in any working directory. */
  public static String classPath() {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
        .filter(entry -> !entry.isEmpty())
        .map(entry -> Path.of(entry).toAbsolutePath().toString())
        .collect(Collectors.joining(File.pathSeparator));
  }

  /** Writes a line to its standard input. */
  public void tell(String line) throws IOException {
    process.getOutputStream().write((line + "\n").getBytes(UTF_8));
    process.getOutputStream().flush();
  }

  /** Skips to the next line of standard output with this prefix, and returns the rest of it. */
  public String awaitLine(String prefix) throws IOException, InterruptedException {
    return awaitLine(prefix, Await.TIMEOUT);
  }

  public String awaitLine(String prefix, Duration timeout)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + timeout.toNanos();
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    try (InputStream in = new BufferedInputStream(Files.newInputStream(out))) {
      in.skipNBytes(consumed);
      while (true) {
        // Asked before the read, so that a process's last words are not missed.
        boolean mayWriteMore = process.isAlive() && deadline - System.nanoTime() > 0;
        for (int next = in.read(); next >= 0; next = in.read()) {
          if (next != '\n') {
            line.write(next);
            continue;
          }
          consumed += line.size() + 1;
          String text = line.toString(UTF_8);
          if (text.startsWith(prefix)) {
            return text.substring(prefix.length());
          }
          line.reset();
        }
        if (!mayWriteMore) {
          throw failure("printed no line that starts with '" + prefix + "'");
        }
        Thread.sleep(5);
      }
    }
  }

  /** Ends its input, waits for it to exit, and returns the exit code. */
  public int finish() {
    return finish(Await.TIMEOUT);
  }

  public int finish(Duration timeout) {
    try {
      process.getOutputStream().close();
      if (!process.waitFor(timeout.toMillis(), TimeUnit.MILLISECONDS)) {
        throw failure("did not end within " + timeout.toSeconds() + " s");
      }
      return process.exitValue();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    } finally {
      close();
    }
  }

  /** As {@link #finish}, but it fails unless the code is 0, and returns {@link #allOutput}. */
  public String succeed() {
    int code = finish();
    if (code != 0) {
      throw failure("exited with " + code);
    }
    return allOutput();
  }

  /** Sends SIGTERM, as a supervisor would, and returns the exit code. */
  public int stop() {
    process.destroy();
    return finish();
  }

  /** Suspends it with SIGSTOP, until {@link #thaw}. */
  public void freeze() {
    signal("STOP");
  }

  public void thaw() {
    signal("CONT");
  }

  private void signal(String name) {
    command("sh", "-c", "kill -" + name + " " + process.pid())
        .start(out.getParent(), "signal")
        .succeed();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  /** The local addresses, in the hexadecimal of Linux's /proc, on which it listens for TCP. */
  public List<String> listeningSockets() throws IOException {
    Path own = Path.of("/proc", Long.toString(process.pid()));
    Set<String> open = new HashSet<>();
    try (var files = Files.newDirectoryStream(own.resolve("fd"))) {
      for (Path file : files) {
        try {
          open.add(Files.readSymbolicLink(file).toString());
        } catch (NoSuchFileException closedMeanwhile) {
          // It is not listening.
        }
      }
    }
    List<String> rows = new ArrayList<>();
    try (var tables = Files.newDirectoryStream(own.resolve("net"), "{tcp,tcp6}")) {
      for (Path table : tables) {
        rows.addAll(Files.readAllLines(table));
      }
    }
    return rows.stream()
        .map(row -> row.strip().split(" +", -1))
        .filter(row -> row[3].equals("0A") && open.contains("socket:[" + row[9] + "]"))
        .map(row -> row[1])
        .toList();
  }

  public long cpuNanos() {
    return process.info().totalCpuDuration().orElseThrow().toNanos();
  }

  public String standardOutput() {
    return read(out);
  }

  public String standardError() {
    return read(err);
  }

  /** Standard output, then standard error. */
  public String allOutput() {
    return standardOutput() + standardError();
  }

  private static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private IllegalStateException failure(String what) {
    String output = allOutput();
    return new IllegalStateException(
        "The process of %s %s. Its output ends:%n%s"
            .formatted(
                out,
                what,
                output.substring(Math.max(0, output.length() - CHARACTERS_IN_A_FAILURE))));
  }

  /** Kills it and its descendants as {@code kill -9} does, with no chance to tidy up. */
  @Override
  public void close() {
    if (process.isAlive()) {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
    }
    process.destroyForcibly().onExit().join();
    OPEN.remove(this);
  }
}
