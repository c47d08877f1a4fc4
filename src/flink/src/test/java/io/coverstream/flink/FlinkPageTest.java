package io.coverstream.flink;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.DocPage;
import io.coverstream.testing.ChildProcess;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlinkPageTest {
  @Test
  void programPrintsWhatThePageSays(@TempDir Path folder) throws Exception {
    DocPage page = DocPage.of("docs/flink.md");
    Path source = Files.writeString(folder.resolve("Example.java"), page.block("java"));
    String classPath = folder + File.pathSeparator + ChildProcess.classPath();
    // Flink cannot load the classes of a program that is run from its source.
    ChildProcess.jdk("javac", "-proc:none", "-cp", classPath, source)
        .start(folder, "javac")
        .succeed();

    ChildProcess example =
        ChildProcess.jdk("java", "-Xmx512m", "-XX:TieredStopAtLevel=1", "-cp", classPath, "Example")
            .start(folder, "example");

    assertThat(example.succeed()).containsOnlyOnce(page.block("text"));
  }
}
