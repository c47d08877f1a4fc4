package io.coverstream.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** What {@code .ci/install} and the build provide. Without it a test is skipped, or fails in CI. */
final class Installed {
  private static final Path CACHE =
      Path.of(
          System.getenv()
              .getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache"),
          "coverstream");

  private Installed() {}

  /** The official distribution: the folder with {@code lib} and {@code plugins}. */
  static Path flink() {
    String home = System.getenv("FLINK_HOME");
    return required(
        home == null ? CACHE.resolve("flink-2.2.0/pyflink") : Path.of(home).toAbsolutePath(),
        "run .ci/install, or set FLINK_HOME");
  }

  static Path compose() {
    return required(CACHE.resolve("compose/bin/docker-compose"), "run .ci/install");
  }

  static Path program(String name) {
    return required(
        Stream.of(System.getenv("PATH").split(":", -1))
            .map(folder -> Path.of(folder, name))
            .filter(Files::isExecutable)
            .findFirst()
            .orElse(Path.of("/usr/bin", name)),
        "run .ci/install");
  }

  static Path jobJar() {
    return required(Path.of("target/coverstream-job.jar").toAbsolutePath(), "run mvn package");
  }

  private static Path required(Path path, String remedy) {
    String missing = path + " does not exist; " + remedy;
    if ("true".equals(System.getenv("CI")) || Boolean.getBoolean("faults.full")) {
      assertThat(Files.exists(path)).as(missing).isTrue();
    }
    assumeTrue(Files.exists(path), missing);
    return path;
  }
}
