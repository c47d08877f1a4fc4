package io.coverstream.backtest;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.cli.Main;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What {@code coverstream backtest} printed and wrote. Its CSV cells must hold no line breaks. */
record CommandRun(int exit, String out, String err, Path folder) {
  private static final Pattern COMMA = Pattern.compile(",(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)");

  static CommandRun of(Path parent, Object... args) throws IOException {
    Path folder = Files.createTempDirectory(parent, "out");
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    String[] all =
        Stream.concat(Stream.of("backtest", "--out", folder), Stream.of(args))
            .map(Object::toString)
            .toArray(String[]::new);
    int exit = Main.run(new PrintWriter(out, true), new PrintWriter(err, true), all);
    return new CommandRun(exit, out.toString(), err.toString(), folder);
  }

  CommandRun succeeded() {
    assertThat(exit).as(err).isZero();
    return this;
  }

  String text(String file) throws IOException {
    return Files.readString(folder.resolve(file));
  }

  JsonNode summary() throws IOException {
    return new ObjectMapper().readTree(text("summary.json"));
  }

  List<Map<String, String>> rows(String file) throws IOException {
    return read(folder.resolve(file));
  }

  static List<Map<String, String>> read(Path file) throws IOException {
    List<String> lines = Files.readAllLines(file);
    String[] header = COMMA.split(lines.get(0), -1);
    return lines.stream()
        .skip(1)
        .map(
            line -> {
              String[] cells = line.contains("\"") ? COMMA.split(line, -1) : line.split(",", -1);
              return IntStream.range(0, header.length)
                  .boxed()
                  .collect(Collectors.toMap(i -> header[i], i -> cells[i]));
            })
        .toList();
  }
}
