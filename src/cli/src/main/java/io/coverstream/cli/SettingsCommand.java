package io.coverstream.cli;

import io.coverstream.cli.options.Subcommand;
import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.config.Options;
import io.coverstream.config.Setting;
import java.io.PrintWriter;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/** Prints the tables of settings and of fields, as {@code docs/settings.md} holds them. */
@Command(name = "settings", description = "List every setting with its default.")
final class SettingsCommand extends Subcommand implements Runnable {
  @Override
  public void run() {
    PrintWriter out = out();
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
    out.println();
    out.println("| Field | In `map.` | Flag | Meaning | A file's column may also be called |");
    out.println("|---|---|---|---|---|");
    for (Field field : Field.values()) {
      out.printf(
          "| `%s` | %s | %s | %s | %s |%n",
          field.key(),
          Stream.of(Mapping.Kind.values())
              .filter(kind -> kind.has(field))
              .map(kind -> kind.name().toLowerCase(Locale.ROOT))
              .collect(Collectors.joining(", ")),
          field.hasFlag() ? "`" + field.flag() + "`" : "",
          field.help().replace("|", "\\|"),
          String.join(", ", field.aliases()));
    }
  }
}
