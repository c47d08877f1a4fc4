package io.coverstream.cli;

import io.coverstream.config.Options;
import io.coverstream.config.Setting;
import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** Prints the table of settings, as {@code docs/settings.md} holds it. */
@Command(name = "settings", description = "List every setting with its default.")
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class SettingsCommand implements Runnable {
  @Spec private CommandSpec spec;

  @Override
  public void run() {
    PrintWriter out = spec.commandLine().getOut();
    out.println("| Key | Default | Per tenant | Meaning |");
    out.println("|---|---|---|---|");
    for (Setting<?> setting : Options.table().values()) {
      String fallback = setting.defaultValue().isEmpty() ? "" : "`" + setting.defaultValue() + "`";
      out.printf(
          "| `%s` | %s | %s | %s |%n",
          setting.key(),
          fallback,
          setting.scope() == Setting.Scope.TENANT ? "yes" : "",
          setting.doc());
    }
  }
}
