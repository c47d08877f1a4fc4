package io.coverstream.replica;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.DocPage;
import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Answer;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.wire.Topic;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The docs' example, with only the replica's jar and Kafka's client. */
class ReplicaJarIT {
  private static final Path JAR = Path.of("target/coverstream-replica.jar").toAbsolutePath();

  @TempDir Path folder;

  @Test
  void theJarHoldsNoClassThatItsHostCouldHaveToo() throws Exception {
    try (JarFile jar = new JarFile(JAR.toFile())) {
      assertThat(jar.stream().map(JarEntry::getName).filter(name -> name.endsWith(".class")))
          .contains("io/coverstream/replica/Replica.class")
          .allMatch(name -> name.startsWith("io/coverstream/"))
          .noneMatch(name -> name.contains("/flink/"));
    }
  }

  @Test
  void theExampleGetsAnIntervalAndIsLearnedFrom() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder.resolve("checkpoints"), "models=true", "outcomes=true", "format=avro");
    String example =
        DocPage.of("docs/serving.md")
            .block("java")
            .replace(
                "\"kafka:9092\"",
                "\"%s\", \"topics.prefix\", \"%s\", \"format\", \"avro\""
                    .formatted(
                        TestTopics.bootstrap(), topics.settings().get(Options.TOPIC_PREFIX)));
    String kafka =
        Stream.of(ChildProcess.classPath().split(File.pathSeparator, -1))
            .filter(
                jar ->
                    jar.matches(".*/(kafka-clients|slf4j-api|zstd-jni|lz4-java|snappy-java)-[^/]*"))
            .collect(Collectors.joining(File.pathSeparator));

    try (var _job = LocalJob.start(topics.settings());
        Replica teacher = Replica.start(topics.settings().under(""))) {
      for (int number = 0; number < 50; number++) {
        Traffic.ask(teacher, "shop", number);
        Traffic.label(teacher, "shop", number);
      }
      Await.await("a model").until(() -> Traffic.ask(teacher, "shop", 0).labels() == 50);
      ChildProcess service =
          ChildProcess.jdk(
                  "java",
                  ChildProcess.LIGHT_JVM,
                  "-Xmx256m",
                  "-cp",
                  JAR + File.pathSeparator + kafka,
                  Files.writeString(folder.resolve("Example.java"), example))
              .start(folder, "example");
      service.succeed();

      Answer judged =
          topics.await(Topic.OUTCOMES, Outcome.class, 51).stream()
              .filter(each -> each.id().equals("order-42"))
              .findFirst()
              .orElseThrow()
              .judgements()
              .get(0)
              .answer();
      assertThat(service.standardOutput().strip())
          .isEqualTo("INTERVAL " + judged.lower() + " " + judged.upper());
    }
  }
}
