package io.coverstream.job.launch;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckpointFolderTest {
  @TempDir Path folder;

  private void complete(int id) {
    try {
      Files.createFile(
          Files.createDirectories(folder.resolve("run/chk-" + id)).resolve("_metadata"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void startWaitsForACheckpointThatShowsOnlyOnceItIsComplete() throws IOException {
    complete(1);
    CheckpointFolder checkpoints =
        new CheckpointFolder(new org.apache.flink.core.fs.Path(folder.toUri()));
    CompletableFuture<Void> lastOfTheOldJob =
        CompletableFuture.runAsync(
            () -> complete(2), CompletableFuture.delayedExecutor(500, TimeUnit.MILLISECONDS));

    checkpoints.awaitNewerCheckpoint(Duration.ofSeconds(5));

    assertThat(checkpoints.complete()).map(CheckpointFolder.Checkpoint::id).contains(2L);
    lastOfTheOldJob.join();
  }
}
