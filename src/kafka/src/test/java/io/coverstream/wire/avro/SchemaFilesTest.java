package io.coverstream.wire.avro;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SchemaFilesTest {
  @Test
  void aSchemaStaysReadableWhenAnEndedJobsClassLoaderClosesTheSameJar(@TempDir Path folder)
      throws IOException {
    Path jar = folder.resolve("job.jar");
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new JarEntry("schema"));
      out.write(42);
    }
    URL[] path = {jar.toUri().toURL()};

    try (URLClassLoader next = new URLClassLoader(path, null);
        InputStream schema = Schemas.openUnshared(next.getResource("schema"))) {
      try (URLClassLoader ended = new URLClassLoader(path, null)) {
        ended.getResourceAsStream("schema").close();
      }
      assertThat(schema.read()).isEqualTo(42);
    }
  }
}
