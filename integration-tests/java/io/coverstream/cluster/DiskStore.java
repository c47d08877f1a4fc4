package io.coverstream.cluster;

import io.coverstream.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Checkpoints in a local folder, which Flink writes through {@link FaultyFileSystem}. */
public record DiskStore(Path folder) implements CheckpointStore {
  @Override
  public Map<String, String> configuration() {
    return Map.of(
        "execution.checkpointing.dir",
        folder.resolve("checkpoints").toUri().toString(),
        FaultyFileSystem.FOLDER_KEY,
        folder.toString());
  }

  @Override
  public List<Path> plugins() {
    return List.of();
  }

  @Override
  public String recoveryFolder() {
    return folder.resolve("recovery").toUri().toString();
  }

  @Override
  public void fill() throws IOException {
    Files.createFile(folder.resolve(FaultyFileSystem.FULL));
  }

  @Override
  public void holdNextCheckpoint() throws IOException {
    Files.createFile(folder.resolve(FaultyFileSystem.HOLD));
    Await.await("a checkpoint to be held")
        .until(() -> Files.deleteIfExists(folder.resolve(FaultyFileSystem.HELD)));
  }

  @Override
  public void repair() throws IOException {
    Files.deleteIfExists(folder.resolve(FaultyFileSystem.FULL));
    Files.deleteIfExists(folder.resolve(FaultyFileSystem.HOLD));
  }

  @Override
  public void close() {}
}
