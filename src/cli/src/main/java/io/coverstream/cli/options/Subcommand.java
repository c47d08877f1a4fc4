package io.coverstream.cli.options;

import java.io.PrintWriter;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** What every command has: somewhere to print. */
@SuppressWarnings("NullAway.Init") // Picocli fills the field.
public abstract class Subcommand {
  @Spec protected CommandSpec spec;

  protected final PrintWriter out() {
    return spec.commandLine().getOut();
  }

  protected final PrintWriter err() {
    return spec.commandLine().getErr();
  }

  protected final void warn(String sentence) {
    err().println("coverstream: " + sentence.strip());
  }
}
