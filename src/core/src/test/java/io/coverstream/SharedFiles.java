package io.coverstream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;

/** The real streams and reference results, which are not part of the project. */
public final class SharedFiles {
  private SharedFiles() {}

  /** A file such as {@code data/amd.csv}. Without it the test is skipped, or in CI fails. */
  public static Path get(String name) {
    Path file =
        Path.of(System.getProperty("shared.dir", "../shared"), name).toAbsolutePath().normalize();
    if (Boolean.parseBoolean(System.getenv("CI"))) {
      assertThat(file).exists();
    }
    assumeTrue(Files.exists(file), () -> file + " is not here");
    return file;
  }
}
