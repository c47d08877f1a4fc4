package io.coverstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Another JVM on this class path, which answers each line on its input with one line, and ends when
 * its input does. So none outlives the benchmark.
 */
final class Child implements AutoCloseable {
  /** Sets replies apart from whatever else the JVM prints. */
  private static final String REPLY = "reply:";

  private final Process process;
  private final BufferedReader replies;
  private final Path log;

  /** The child's side. */
  interface Commands {
    String answer(String command) throws Exception;
  }

  Child(Class<?> main, List<String> options, List<String> arguments, Path log) throws IOException {
    this.log = log;
    List<String> command = new ArrayList<>(List.of(java(), "-cp", classPath()));
    command.add("-XX:+ExitOnOutOfMemoryError");
    command.add("-XX:+DisplayVMOutputToStderr");
    command.add("-Dtest.log=WARN");
    command.add("--add-opens=java.base/java.util=ALL-UNNAMED");
    command.add("--add-opens=java.base/java.lang=ALL-UNNAMED");
    command.addAll(options);
    command.add(main.getName());
    command.addAll(arguments);
    process = new ProcessBuilder(command).redirectError(log.toFile()).start();
    replies = process.inputReader(UTF_8);
  }

  static String java() {
    return Path.of(System.getProperty("java.home"), "bin", "java").toString();
  }

  static String classPath() {
    return System.getProperty("java.class.path");
  }

  /** Runs in the child, until its input ends. */
  static void serve(Commands commands) throws Exception {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      System.out.println(REPLY + commands.answer(line));
    }
  }

  String ask(String command) throws IOException {
    if (process.isAlive()) {
      process.getOutputStream().write((command + "\n").getBytes(UTF_8));
      process.getOutputStream().flush();
    }
    for (String line = replies.readLine(); line != null; line = replies.readLine()) {
      if (line.startsWith(REPLY)) {
        return line.substring(REPLY.length());
      }
    }
    throw new IOException("A process ended before it answered '" + command + "'; see " + log);
  }

  boolean isAlive() {
    return process.isAlive();
  }

  long cpuNanos() {
    return process.info().totalCpuDuration().orElseThrow().toNanos();
  }

  @Override
  public void close() throws IOException, InterruptedException {
    try {
      process.getOutputStream().close();
      process.waitFor(1, TimeUnit.MINUTES);
    } finally {
      process.destroyForcibly().waitFor();
    }
  }
}
