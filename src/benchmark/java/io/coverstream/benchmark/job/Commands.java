package io.coverstream.benchmark.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.testing.ChildProcess;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.Duration;

/** How the benchmark talks to a job's JVM: one line on its input gets one line of reply. */
public final class Commands {
  /** Sets replies apart from whatever else the JVM prints. */
  private static final String REPLY = "reply:";

  /** A savepoint of the largest state takes many minutes. */
  private static final Duration TIMEOUT = Duration.ofHours(1);

  /** The job's side. */
  interface Handler {
    String answer(String command) throws Exception;
  }

  private Commands() {}

  /** Runs in the job's JVM until its input ends, so that it does not outlive the benchmark. */
  static void serve(Handler handler) throws Exception {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      System.out.println(REPLY + handler.answer(line));
    }
  }

  public static String ask(ChildProcess process, String command) throws IOException {
    if (process.isAlive()) {
      process.tell(command);
    }
    try {
      return process.awaitLine(REPLY, TIMEOUT);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("Interrupted before the reply to '" + command + "'", e);
    }
  }
}
