package io.coverstream.backtest.parts;

import static java.util.Objects.requireNonNull;

import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** Finds the files that paths, folders and globs name. */
public final class PartFiles {
  private static final Pattern GLOB = Pattern.compile("[*?\\[{]");
  private static final Pattern DATA =
      Pattern.compile(
          "(?i)[^.]+|.*\\.(csv|tsv|tab|txt|json|jsonl|ndjson|parquet|parq|pq|avro|xlsx|gz|zst|bz2)|part-.*");
  private static final Pattern NOT_DATA =
      Pattern.compile("(?i)[._~].*|(readme|license|manifest)(\\..*)?");
  private static final Pattern DIGITS = Pattern.compile("\\d+");

  /**
   * Folders of table formats, whose data files include rows that were since deleted or rewritten.
   */
  private static final List<String> TABLE_LOGS =
      List.of("_delta_log", ".hoodie", "metadata/version-hint.text");

  /**
   * One file.
   *
   * @param name its path below the folder
   * @param partition the columns that folders such as {@code city=oslo} give all its rows
   */
  public record Part(Path path, String name, Map<String, String> partition) {}

  private PartFiles() {}

  /** In the order of the paths, and within each by name, with part-2 before part-10. */
  public static List<Part> find(List<String> paths, Notes notes) throws IOException {
    Map<Path, Part> parts = new LinkedHashMap<>();
    for (String text : paths) {
      for (Part part : find(text, paths.size() > 1, notes)) {
        parts.putIfAbsent(part.path.toAbsolutePath().normalize(), part);
      }
    }
    if (parts.isEmpty()) {
      throw new InputException("there is no file of data in this directory or glob");
    }
    if (parts.size() > 1) {
      notes.add("The input is " + parts.size() + " files, read in the order of their names.");
    }
    return List.copyOf(parts.values());
  }

  private static List<Part> find(String text, boolean oneOfMany, Notes notes) throws IOException {
    Path path = Path.of(text);
    if (Files.isDirectory(path)) {
      return below(path, path, notes);
    }
    if (Files.exists(path)) {
      // A shell's * also names the empty marker that Spark leaves beside its parts.
      return oneOfMany && Files.isRegularFile(path) && Files.size(path) == 0
          ? List.of()
          : List.of(new Part(path, text, oneOfMany ? partition(path) : Map.of()));
    }
    Matcher wildcard = GLOB.matcher(text);
    int slash = wildcard.find() ? text.lastIndexOf('/', wildcard.start()) : -2;
    Path folder = Path.of(slash < 0 ? "" : text.substring(0, slash + 1));
    if (slash == -2 || !Files.isDirectory(folder)) {
      throw new InputException(
          oneOfMany ? "there is no such file as " + text : "there is no such file");
    }
    String glob = text.substring(slash + 1);
    try {
      // As in a shell, **/ may stand for no folder at all, and a folder that matches is read whole.
      PathMatcher matcher =
          path.getFileSystem().getPathMatcher("glob:" + glob.replace("**/", "{,**/}"));
      int depth =
          glob.contains("**")
              ? Integer.MAX_VALUE
              : path.getNameCount() - (slash < 0 ? 0 : folder.getNameCount());
      List<Part> parts = new ArrayList<>();
      for (Path match : walk(folder, depth)) {
        if (matcher.matches(folder.relativize(match)) && !match.equals(folder)) {
          parts.addAll(below(folder, match, notes));
        }
      }
      return parts;
    } catch (PatternSyntaxException e) {
      throw new InputException(
          "there is no such file, and it is no glob: " + e.getDescription(), e);
    }
  }

  /** The files of data at or under {@code start}, named from {@code root}. */
  private static List<Part> below(Path root, Path start, Notes notes) throws IOException {
    for (String log : TABLE_LOGS) {
      if (Files.exists(root.resolve(log))) {
        throw new InputException(
            "this is a table with a log ("
                + log
                + "), so its files may hold rows that were deleted; export the table as plain Parquet");
      }
    }
    List<Part> parts = new ArrayList<>();
    for (Path file : walk(start, Integer.MAX_VALUE)) {
      Path relative = root.relativize(file);
      boolean hidden =
          StreamSupport.stream(relative.spliterator(), false)
              .anyMatch(name -> NOT_DATA.matcher(name.toString()).matches());
      if (hidden || !Files.isRegularFile(file) || Files.size(file) == 0) {
        continue;
      }
      if (file.equals(start) || DATA.matcher(file.getFileName().toString()).matches()) {
        parts.add(new Part(file, relative.toString(), partition(relative)));
      } else {
        notes.add("The file " + relative + " was skipped, as its name is not that of a table.");
      }
    }
    return parts;
  }

  private static List<Path> walk(Path start, int depth) throws IOException {
    try (Stream<Path> files = Files.walk(start, depth, FileVisitOption.FOLLOW_LINKS)) {
      return files.sorted(Comparator.comparing(PartFiles::withPaddedNumbers)).toList();
    } catch (UncheckedIOException e) {
      throw new InputException(InputException.explain(requireNonNull(e.getCause())), e);
    }
  }

  private static String withPaddedNumbers(Path file) {
    return DIGITS
        .matcher(file.toString())
        .replaceAll(run -> "0".repeat(Math.max(0, 20 - run.group().length())) + run.group());
  }

  private static Map<String, String> partition(Path file) {
    Map<String, String> columns = new LinkedHashMap<>();
    for (int i = 0; i < file.getNameCount() - 1; i++) {
      String[] pair = file.getName(i).toString().split("=", 2);
      if (pair.length == 2 && !pair[0].isEmpty()) {
        columns.put(
            unescaped(pair[0]),
            pair[1].equals("__HIVE_DEFAULT_PARTITION__") ? "" : unescaped(pair[1]));
      }
    }
    return columns;
  }

  /** Hive writes a colon as %3A, and leaves a plus as it is. */
  private static String unescaped(String text) {
    return URLDecoder.decode(
        text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), StandardCharsets.UTF_8);
  }
}
