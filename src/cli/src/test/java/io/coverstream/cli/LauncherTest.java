package io.coverstream.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The options that the launcher gives to Java. A script in Java's place prints them. */
class LauncherTest {
  private static final String JAVA =
      """
    #!/bin/sh
    for word; do
      case $word in -XX:ArchiveClassesAtExit=*) echo classes >"${word#*=}" ;; esac
    done
    echo "$@"
    """;

  @TempDir Path home;
  private Path cache;

  @BeforeEach
  void install() throws IOException {
    cache = home.resolve("my cache");
    Files.createDirectories(home.resolve("bin"));
    Files.copy(Path.of("coverstream"), home.resolve("bin/coverstream"));
    Files.writeString(home.resolve("bin/java"), JAVA);
    Files.setPosixFilePermissions(
        home.resolve("bin/java"), PosixFilePermissions.fromString("rwx------"));
    Files.writeString(Files.createDirectories(home.resolve("lib")).resolve("a.jar"), "a");
    Files.writeString(home.resolve("small.csv"), "score\n1\n");
    Files.write(home.resolve("large.csv"), new byte[1 << 20]);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
    --input small.csv --out large.csv           | true
    --input=small.csv --labels small.csv        | true
    --input small.csv large.csv                 | false
    --input small.csv --labels=large.csv        | false
    --input small.csv --vary learner=auto,gcaci | false
    --input lib                                 | false
    --input -                                   | false
    --bootstrap localhost:9092                  | false
    """)
  void onlyABacktestThatIsSurelyShortGoesWithoutTheOptimizingCompiler(
      String arguments, boolean light) {
    assertThat(launch("-Xshare:off", "backtest " + arguments).contains("TieredStopAtLevel=1"))
        .isEqualTo(light);
    assertThat(cache).doesNotExist();
  }

  @Test
  void aLiveJobKeepsItsCollectorAndOtherCommandsKeepJavasDefaults() {
    assertThat(launch("", "run"))
        .contains("FreqInlineSize")
        .doesNotContain("GC", "TieredStopAtLevel");
    assertThat(launch("", "serve")).doesNotContain("-XX:");
    assertThat(cache).doesNotExist();
  }

  @Test
  void usersCollectorIsTheOnlyOne() {
    assertThat(launch("-Xshare:off -XX:+UseG1GC", "backtest")).containsOnlyOnce("GC");
  }

  @Test
  void cacheThatCannotBeWrittenGoesUnmentioned() throws IOException {
    Files.writeString(cache, "a file in the folder's place");
    assertThat(launch("", "backtest")).doesNotContain("SharedArchiveFile").hasLineCount(1);
  }

  @Test
  void archiveIsRecordedAnewForAnotherJavaOrLibrary() throws IOException {
    recordArchive(1);
    Files.writeString(home.resolve("bin/java"), JAVA + "\n");
    recordArchive(2);
    Files.writeString(home.resolve("lib/b.jar"), "b");
    recordArchive(3);
  }

  private void recordArchive(int number) {
    assertThat(launch("", "backtest")).doesNotContain("SharedArchiveFile");
    Await.await("the recording's end")
        .ignoreExceptions()
        .until(
            () -> {
              try (Stream<Path> files = Files.walk(cache)) {
                List<String> names = files.map(file -> file.getFileName().toString()).toList();
                return Collections.frequency(names, "classes.jsa") == number
                    && !names.contains("work");
              }
            });
    assertThat(launch("", "backtest")).contains("-XX:SharedArchiveFile=" + cache);
  }

  private String launch(String javaOptions, String arguments) {
    ChildProcess launcher =
        ChildProcess.command("bash", home.resolve("bin/coverstream"), List.of(arguments.split(" ")))
            .directory(home)
            .environment("JAVA_HOME", home)
            .environment("JAVA_OPTS", javaOptions)
            .environment("XDG_CACHE_HOME", cache)
            .start(home, "launcher");
    launcher.succeed();
    return launcher.allOutput();
  }
}
