package io.coverstream.cli;

import java.io.Console;
import java.io.PrintWriter;
import java.util.function.DoubleConsumer;
import java.util.function.Function;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** A bar on standard error for each stage of a command, where there is a terminal. */
final class ProgressDisplay implements Function<String, DoubleConsumer>, AutoCloseable {
  private static final int STEPS = 100;
  private static final int REDRAW_MILLIS = 200;
  private static final int WIDTH = 79;

  private final PrintWriter err;
  private @Nullable ProgressBar bar;

  ProgressDisplay(PrintWriter err) {
    this.err = err;
  }

  @Override
  public synchronized DoubleConsumer apply(String stage) {
    if (!hasTerminal()) {
      return share -> {};
    }
    close();
    ProgressBar started =
        new ProgressBarBuilder()
            .setTaskName(stage)
            .setInitialMax(STEPS)
            .setStyle(ProgressBarStyle.ASCII)
            .setUpdateIntervalMillis(REDRAW_MILLIS)
            .continuousUpdate()
            // The library's own terminal takes over SIGINT, and Ctrl-C would then skip the
            // teardown.
            .setConsumer(new DelegatingProgressBarConsumer(this::draw, WIDTH))
            .build();
    bar = started;
    return share -> started.stepTo((long) (share * STEPS));
  }

  private void draw(String line) {
    err.print("\r" + line + "\r");
    err.flush();
  }

  /**
   * Java 22 to 24 give a console even to a pipe, and tell the two apart by a method that 17 lacks.
   */
  @SuppressWarnings("SystemConsoleNull")
  private static boolean hasTerminal() {
    Console console = System.console();
    try {
      return console != null && (boolean) Console.class.getMethod("isTerminal").invoke(console);
    } catch (ReflectiveOperationException e) {
      return true;
    }
  }

  @Override
  public synchronized void close() {
    if (bar != null) {
      bar.close();
      bar = null;
      draw(" ".repeat(WIDTH));
    }
  }
}
