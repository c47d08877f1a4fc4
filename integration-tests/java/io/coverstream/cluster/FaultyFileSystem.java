package io.coverstream.cluster;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.fs.FSDataOutputStream;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.FileSystemFactory;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.fs.RecoverableFsDataOutputStream;
import org.apache.flink.core.fs.local.LocalFileSystem;
import org.apache.flink.core.fs.local.LocalRecoverableWriter;

/**
 * Flink's local file system, in which writes below one folder can fail or wait. It runs in Flink's
 * processes, and {@link DiskStore} steers it with marker files in that folder.
 */
public final class FaultyFileSystem extends LocalFileSystem {
  static final String FOLDER_KEY = "faulty-file-system.folder";
  static final String FULL = "full";
  static final String HOLD = "hold";
  static final String HELD = "held";

  private final File folder;

  /** Takes over the scheme {@code file} in a cluster whose configuration names the folder. */
  public static final class Factory implements FileSystemFactory {
    private String folder = "";

    @Override
    public void configure(Configuration configuration) {
      folder = configuration.getString(FOLDER_KEY, "");
    }

    @Override
    public String getScheme() {
      return "file";
    }

    @Override
    public FileSystem create(URI uri) {
      return folder.isEmpty() ? getSharedInstance() : new FaultyFileSystem(new File(folder));
    }
  }

  private FaultyFileSystem(File folder) {
    this.folder = folder;
  }

  @Override
  public FSDataOutputStream create(Path file, WriteMode mode) throws IOException {
    beforeWriting(file);
    return super.create(file, mode);
  }

  /** Flink writes a checkpoint's metadata with this. */
  @Override
  public LocalRecoverableWriter createRecoverableWriter() {
    return new LocalRecoverableWriter(this) {
      @Override
      public RecoverableFsDataOutputStream open(Path file) throws IOException {
        beforeWriting(file);
        return super.open(file);
      }
    };
  }

  private void beforeWriting(Path file) throws IOException {
    if (!pathToFile(file).toPath().startsWith(folder.toPath())) {
      return;
    }
    if (new File(folder, FULL).exists()) {
      throw new IOException(CheckpointStore.NO_SPACE);
    }
    File hold = new File(folder, HOLD);
    if (file.getName().equals("_metadata") && hold.exists()) {
      Files.writeString(new File(folder, HELD).toPath(), file.toString());
      while (hold.exists()) {
        LockSupport.parkNanos(Duration.ofMillis(10).toNanos());
      }
    }
  }
}
