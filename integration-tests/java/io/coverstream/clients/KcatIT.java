package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.event.Outcome;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the kcat commands of docs/clients.md as they stand there. */
class KcatIT {
  @TempDir Path folder;

  @Test
  void commandsOfThePageAskReadAndReport() throws Exception {
    Installed.program("kcat");
    List<String> commands = ClientsPage.blocks("sh");
    assertThat(commands).hasSize(3);
    TestTopics topics = new TestTopics(folder, "outcomes=true", "auto.start=2.5");

    try (var _job = LocalJob.start(topics.settings())) {
      run(commands.get(0), topics);
      JsonNode prediction = PlainClient.json(run(commands.get(1), topics).getBytes(UTF_8));
      run(commands.get(2), topics);

      assertThat(prediction.get("id").asText()).isEqualTo("r1");
      assertThat(prediction.at("/answers/0/lower").asDouble()).isEqualTo(7.5);
      assertThat(prediction.at("/answers/0/upper").asDouble()).isEqualTo(12.5);
      assertThat(topics.await(Topic.OUTCOMES, Outcome.class, 1))
          .extracting(Outcome::id, Outcome::label, outcome -> outcome.judgements().get(0).covered())
          .containsExactly(tuple("r1", 11.2, true));
    }
  }

  private String run(String command, TestTopics topics) {
    ChildProcess shell =
        ChildProcess.command("sh", "-c", command)
            .environment("BOOTSTRAP", TestTopics.bootstrap())
            .environment("PREFIX", topics.settings().get(Options.TOPIC_PREFIX))
            .start(folder, "kcat");
    shell.succeed();
    return shell.standardOutput();
  }
}
