package io.coverstream;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** A page of the docs, or one section of it, whose code blocks a test runs. */
public record DocPage(String text) {
  public static DocPage of(String file) throws IOException {
    return new DocPage(Files.readString(Path.of(file)));
  }

  public DocPage section(String heading) {
    String rest = text.substring(text.indexOf("## " + heading));
    int end = rest.indexOf("\n## ");
    return new DocPage(end < 0 ? rest : rest.substring(0, end));
  }

  public List<String> blocks(String language) {
    return Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL)
        .matcher(text)
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  public String block(String language) {
    return blocks(language).get(0);
  }
}
