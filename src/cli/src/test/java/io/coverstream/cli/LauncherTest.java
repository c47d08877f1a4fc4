package io.coverstream.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scripts stand in for Java, which prints its arguments, and for Maven. */
class LauncherTest {
  private static final List<String> SOURCES =
      List.of(
          "pom.xml",
          "avro/a.avsc",
          "src/cli/pom.xml",
          "src/core/src/main/java/A.java",
          "src/cli/src/main/resources/a.js",
          "src/cli/src/test/java/ATest.java");

  @TempDir Path scratch;
  private Path home;

  @BeforeEach
  void install() throws IOException {
    home = scratch.resolve("my home");
    script("bin/java", "printf '[%s]' \"$@\"");
    script("bin/mvn", "mkdir -p target && echo built.jar >target/launcher.classpath");
  }

  @Test
  void anArchiveStartsFromItsLibrariesAlsoThroughALink() throws IOException {
    Path launcher = Files.copy(Path.of("coverstream"), home.resolve("bin/coverstream"));

    assertThat(launch(Files.createSymbolicLink(scratch.resolve("link"), launcher)))
        .contains("[-cp][" + home + "/bin/../lib/*]")
        .endsWith("[io.coverstream.cli.Main][backtest][a *.csv]");
  }

  @Test
  void usersOptionsComeLastAndSoWin() throws IOException {
    assertThat(launch(checkout())).contains("[-Xmx2g]", "[-Xmx8g][-XX:+UseG1GC][-cp]");
  }

  @Test
  void onlyASmallFileIsReplayedWithoutTheOptimisingCompiler() throws IOException {
    Path launcher = checkout();
    Path small = write("small file.csv", "x".repeat(1000));
    Path large = write("large.csv", "x".repeat(500_000));
    String without = "-XX:TieredStopAtLevel=1";

    assertThat(launch(launcher, "backtest", "--input", small)).contains(without);
    assertThat(launch(launcher, "backtest", "--input=" + small)).contains(without);
    assertThat(launch(launcher, "backtest", "--config", small, "--input", large))
        .doesNotContain(without);
    assertThat(launch(launcher, "backtest", "--input", small, large)).doesNotContain(without);
    assertThat(launch(launcher, "backtest", "--input", "missing.csv")).doesNotContain(without);
    assertThat(launch(launcher, "demo", "--input", small)).doesNotContain(without);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5})
  void aCheckoutIsBuiltAgainOnlyIfAMainSourceOfAnyModuleChanged(int source) throws IOException {
    Path launcher = checkout();
    assertThat(launch(launcher)).contains("Building", "[-cp][built.jar]");
    assertThat(launch(launcher)).doesNotContain("Building");

    Files.setLastModifiedTime(
        home.resolve(SOURCES.get(source)), FileTime.from(Instant.now().plusSeconds(60)));

    assertThat(launch(launcher).contains("Building"))
        .isEqualTo(!SOURCES.get(source).contains("/test/"));
  }

  private Path checkout() throws IOException {
    for (String source : SOURCES) {
      write(source, "");
    }
    return Files.copy(Path.of("coverstream"), home.resolve("coverstream"));
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(home.resolve(name).getParent());
    return Files.writeString(home.resolve(name), text);
  }

  private void script(String name, String command) throws IOException {
    Files.setPosixFilePermissions(
        write(name, "#!/bin/sh\n" + command), PosixFilePermissions.fromString("rwx------"));
  }

  private String launch(Path script) {
    return launch(script, "backtest", "a *.csv");
  }

  private String launch(Path script, Object... arguments) {
    ChildProcess launcher =
        ChildProcess.command("bash", script, List.of(arguments))
            .environment("PATH", home.resolve("bin") + ":" + System.getenv("PATH"))
            .environment("JAVA_HOME", home)
            .environment("JAVA_OPTS", "-Xmx8g -XX:+UseG1GC")
            .start(scratch, "launcher");
    launcher.succeed();
    return launcher.allOutput().strip();
  }
}
