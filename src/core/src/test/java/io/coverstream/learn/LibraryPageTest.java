package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.diagnose.Tally;
import io.coverstream.engine.Engine;
import io.coverstream.testing.ChildProcess;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the programs of docs/library.md in a JVM that has nothing but the project's classes. */
class LibraryPageTest {
  private static final Pattern EXAMPLE =
      Pattern.compile("```java\n(.*?)```.*?```text\n(.*?)```", Pattern.DOTALL);

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void programPrintsWhatThePageSaysWithoutFlink(int index, @TempDir Path dir) throws Exception {
    List<MatchResult> examples =
        EXAMPLE.matcher(Files.readString(Path.of("docs/library.md"))).results().toList();
    assertThat(examples).hasSize(3);
    Path source = Files.writeString(dir.resolve("Example.java"), examples.get(index).group(1));
    Path classes = home(Calibrator.class);
    assertThat(List.of(home(Engine.class), home(Gcaci.class), home(Tally.class)))
        .containsOnly(classes);

    ChildProcess java =
        ChildProcess.jdk(
                "java",
                "-Xmx256m",
                "-XX:TieredStopAtLevel=1",
                "-Duser.language=en",
                "-cp",
                classes,
                source)
            .start(dir, "example");

    assertThat(java.finish()).as(java.standardError()).isZero();
    assertThat(java.standardOutput()).isEqualToNormalizingNewlines(examples.get(index).group(2));
  }

  private static Path home(Class<?> type) throws URISyntaxException {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
  }
}
