package io.coverstream.cli.check;

import io.coverstream.backtest.results.TextTable;
import io.coverstream.backtest.stats.Display;
import java.io.PrintWriter;

/** Prints what {@code check} finds, and counts the problems. */
public final class CheckReport {
  private final PrintWriter out;
  private int problems;

  public CheckReport(PrintWriter out) {
    this.out = out;
  }

  public void heading(String text) {
    print(text);
  }

  public void line(String text) {
    print("  " + text);
  }

  void warning(String text) {
    line("Warning: " + text);
  }

  public void problem(String text) {
    problems++;
    line("Problem: " + text);
  }

  /** Prints the verdict, and returns whether there was no problem. */
  public boolean finish() {
    print(
        (problems == 0 ? "No problem found" : Display.count(problems, "problem") + " found")
            + ". Nothing was written.");
    return problems == 0;
  }

  /** A record's text must not steer the terminal. */
  private void print(String text) {
    out.println(TextTable.printable(text));
  }
}
