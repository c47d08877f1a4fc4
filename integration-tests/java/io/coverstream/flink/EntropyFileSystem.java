package io.coverstream.flink;

import java.net.URI;
import org.apache.flink.core.fs.EntropyInjectingFileSystem;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.FileSystemFactory;
import org.apache.flink.core.fs.local.LocalFileSystem;

/**
 * The local disk under the scheme {@code entropy}, with entropy injection as Flink's S3 plugins
 * have it.
 */
public final class EntropyFileSystem extends LocalFileSystem
    implements EntropyInjectingFileSystem, FileSystemFactory {
  @Override
  public String getEntropyInjectionKey() {
    return "_entropy_";
  }

  @Override
  public String generateEntropy() {
    return "x7";
  }

  @Override
  public String getScheme() {
    return "entropy";
  }

  @Override
  public URI getUri() {
    return URI.create("entropy:///");
  }

  @Override
  public FileSystem create(URI uri) {
    return this;
  }
}
