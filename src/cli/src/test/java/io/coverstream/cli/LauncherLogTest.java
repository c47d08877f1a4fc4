package io.coverstream.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.StringLayout;
import org.apache.logging.log4j.core.impl.Log4jLogEvent;
import org.apache.logging.log4j.message.SimpleMessage;
import org.junit.jupiter.api.Test;

class LauncherLogTest {
  @Test
  void anErrorIsOneLine() throws Exception {
    assertThat(shown("No space left"))
        .endsWith("ERROR Actor: Caught (No space left)" + System.lineSeparator())
        .hasLineCount(1);
  }

  @Test
  void aCheckpointThatBeginsAsTheJobEndsIsNoError() throws Exception {
    assertThat(shown("Trying to open gateway for unseen checkpoint: latest known checkpoint = 3"))
        .isEmpty();
  }

  private static String shown(String cause) throws Exception {
    URI settings = Main.class.getResource("log4j2.properties").toURI();
    try (LoggerContext context = new LoggerContext("launcher", null, settings)) {
      context.start();
      StringLayout layout =
          (StringLayout) context.getConfiguration().getAppender("console").getLayout();
      return layout.toSerializable(
          Log4jLogEvent.newBuilder()
              .setLoggerName("flink.Actor")
              .setLevel(Level.ERROR)
              .setMessage(new SimpleMessage("Caught"))
              .setThrown(new IllegalStateException(cause))
              .build());
    }
  }
}
