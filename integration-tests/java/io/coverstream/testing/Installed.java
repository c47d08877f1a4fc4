package io.coverstream.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/** What {@code .ci/install} and the build provide. Without it a test is skipped, or fails in CI. */
public final class Installed {
  private static final Path CACHE =
      Path.of(
          System.getenv()
              .getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache"),
          "coverstream");

  private Installed() {}

  /** The official distribution: the folder with {@code lib} and {@code plugins}. */
  public static Path flink() {
    String home = System.getenv("FLINK_HOME");
    return required(
        home == null ? CACHE.resolve("flink-2.2.0/pyflink") : Path.of(home).toAbsolutePath(),
        "run .ci/install, or set FLINK_HOME");
  }

  /** The jar that runs Apicurio Registry. */
  public static Path apicurio() {
    return required(
        Path.of("target/apicurio/apicurio-registry-app-2.3.1.Final-runner.jar").toAbsolutePath(),
        "run mvn -Papicurio test");
  }

  /** The folder with the jars of Kafka 2.8 and its ZooKeeper. */
  public static Path kafka2() {
    return required(CACHE.resolve("kafka-2"), "run .ci/install");
  }

  /** The folder with the jars of Debezium and the Kafka Connect that it runs on. */
  public static Path debezium() {
    return required(CACHE.resolve("debezium"), "run .ci/install");
  }

  /** The folder with PostgreSQL's programs, which Debian keeps off the PATH. */
  public static Path postgres() throws IOException {
    try (Stream<Path> versions =
        Files.list(required(Path.of("/usr/lib/postgresql"), "run .ci/install"))) {
      Optional<Path> server =
          versions
              .map(version -> version.resolve("bin"))
              .filter(bin -> Files.exists(bin.resolve("initdb")))
              .findAny();
      require(server.isPresent(), "PostgreSQL has no server; run .ci/install");
      return server.orElseThrow();
    }
  }

  public static Path compose() {
    return required(CACHE.resolve("compose/bin/docker-compose"), "run .ci/install");
  }

  public static Path seaweedFs() {
    return required(CACHE.resolve("seaweedfs/bin/weed"), "run .ci/install faults");
  }

  /** Flink's Presto S3 plugin, which conda-forge's package of the distribution leaves out. */
  public static Path s3Plugin() {
    return required(
        Path.of("target/s3-fs-presto/flink-s3-fs-presto.jar").toAbsolutePath(),
        "run mvn -Pfaults verify");
  }

  public static Path jobJarOfRelease2() {
    return required(CACHE.resolve("release-2/coverstream-job.jar"), "run .ci/install faults");
  }

  /** The first of these programs that is on the PATH. */
  public static Path program(String... names) {
    Optional<Path> found =
        Stream.of((System.getenv("PATH") + ":/usr/bin").split(":", -1))
            .flatMap(folder -> Stream.of(names).map(name -> Path.of(folder, name)))
            .filter(Files::isExecutable)
            .findFirst();
    require(found.isPresent(), String.join(" or ", names) + " is not on the PATH; run .ci/install");
    return found.orElseThrow();
  }

  /** The Python of {@code -Dpython}, or else Debian's, if it can import these modules. */
  public static String python(Path logs, String modules) {
    String python = System.getProperty("python", "/usr/bin/python3");
    boolean works;
    try {
      works =
          ChildProcess.command(python, "-c", "import " + modules).start(logs, "python").finish()
              == 0;
    } catch (UncheckedIOException notInstalled) {
      works = false;
    }
    require(works, python + " cannot import " + modules + "; run .ci/install");
    return python;
  }

  /** The SQL client's gateway, which conda-forge's package leaves out, and its Kafka connector. */
  public static Path sqlClientJars() {
    return required(Path.of("target/sql-client").toAbsolutePath(), "run mvn verify");
  }

  public static Path sqlJar() {
    return required(Path.of("target/coverstream-sql.jar").toAbsolutePath(), "run mvn package");
  }

  /** The folder with the programs that test the Python package: python, with pandas, and ruff. */
  public static Path pythonTools() {
    return required(CACHE.resolve("python/bin"), "run .ci/install");
  }

  public static Path releaseArchive() throws IOException {
    try (Stream<Path> built = Files.list(Path.of("target"))) {
      Optional<Path> archive =
          built.filter(file -> file.toString().endsWith(".tar.gz")).findFirst();
      require(archive.isPresent(), "there is no release archive; run mvn package");
      return archive.orElseThrow();
    }
  }

  public static Path jobJar() {
    return required(Path.of("target/coverstream-job.jar").toAbsolutePath(), "run mvn package");
  }

  private static Path required(Path path, String remedy) {
    require(Files.exists(path), path + " does not exist; " + remedy);
    return path;
  }

  private static void require(boolean present, String problem) {
    if ("true".equals(System.getenv("CI")) || Boolean.getBoolean("faults.full")) {
      assertThat(present).as(problem).isTrue();
    }
    assumeTrue(present, problem);
  }
}
