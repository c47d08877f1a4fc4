package io.coverstream.backtest.results;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;

/** The folder of {@code --out}. Files are written as drafts, and renamed when all are complete. */
final class OutputFolder {
  static final String PREDICTIONS = "predictions.csv";
  static final String DIAGNOSTICS = "diagnostics.csv";
  static final String REJECTS = "rejects.csv";
  static final String SUMMARY = "summary.json";
  static final String REPORT = "report.html";
  static final List<String> FILES = List.of(PREDICTIONS, DIAGNOSTICS, REJECTS, SUMMARY, REPORT);

  private static final int BUFFER = 1 << 16;

  interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  private final Path folder;

  /** Checks that the folder is writable, so that a long run does not end with nowhere to write. */
  OutputFolder(Path folder) {
    this.folder = folder;
    try {
      if (!Files.isDirectory(folder)) {
        Files.createDirectories(folder);
      }
      Files.delete(Files.createFile(draft(SUMMARY)));
      for (String name : FILES) {
        if (Files.isDirectory(folder.resolve(name))) {
          throw new IOException(name + " in it is a folder");
        }
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  void write(Map<String, Content> files) {
    Map<String, Path> drafts = new LinkedHashMap<>();
    try {
      for (Map.Entry<String, Content> file : files.entrySet()) {
        Path draft = draft(file.getKey());
        drafts.put(file.getKey(), draft);
        try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(draft), BUFFER)) {
          file.getValue().writeTo(out);
        }
      }
      for (Map.Entry<String, Path> draft : drafts.entrySet()) {
        Files.move(
            draft.getValue(), folder.resolve(draft.getKey()), StandardCopyOption.ATOMIC_MOVE);
      }
    } catch (IOException e) {
      throw failure(e);
    } finally {
      drafts.values().forEach(draft -> draft.toFile().delete());
    }
  }

  /** This avoids {@code Files.createTempFile}, whose files only their owner can read. */
  private Path draft(String name) {
    return folder.resolve("." + name + "." + UUID.randomUUID() + ".part");
  }

  private UncheckedIOException failure(IOException cause) {
    return new UncheckedIOException(
        "--out: cannot write to " + folder + " (" + why(cause) + "); name another folder", cause);
  }

  private static String why(IOException cause) {
    if (cause instanceof FileAlreadyExistsException file) {
      return file.getFile() + " is a file";
    }
    if (cause instanceof AccessDeniedException) {
      return "permission denied";
    }
    if (cause instanceof FileSystemException failed) {
      return Objects.requireNonNullElse(failed.getReason(), "no file can be made there");
    }
    return String.valueOf(cause.getMessage());
  }
}
