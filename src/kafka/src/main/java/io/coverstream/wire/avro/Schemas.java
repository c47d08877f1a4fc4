package io.coverstream.wire.avro;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLConnection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.jspecify.annotations.Nullable;

/**
 * Our own schemas: the current ones in {@code avro/}, and a frozen copy of each released version. A
 * new version may only append optional fields, since bare Avro names no version.
 */
public final class Schemas {
  /** This release. Each has a folder of the schemas that it added or changed. */
  private static final int RELEASE = 3;

  private static final Map<String, List<Schema>> VERSIONS = new HashMap<>();
  private static final Map<Long, Schema> BY_FINGERPRINT = new HashMap<>();

  static {
    Stream.of(
            "GroupEvent",
            "ScoreEvent",
            "TenantEvent",
            "Prediction",
            "Diagnostics",
            "Rejection",
            "Outcome")
        .forEach(Schemas::register);
  }

  private Schemas() {}

  private static void register(String record) {
    List<Schema> versions = released(record);
    Schema current = requireNonNull(load("/io/coverstream/avro/" + record + ".avsc"), record);
    versions.add(current);
    VERSIONS.put(record, versions);
    for (Schema version : versions) {
      BY_FINGERPRINT.put(SchemaNormalization.parsingFingerprint64(version), version);
    }
  }

  public static Schema current(String record) {
    List<Schema> versions = requireNonNull(VERSIONS.get(record));
    return versions.get(versions.size() - 1);
  }

  public static Schema oldest(String record) {
    return requireNonNull(VERSIONS.get(record)).get(0);
  }

  /** Our own schema with this fingerprint, in whichever version, or null. */
  public static @Nullable Schema withFingerprint(long fingerprint) {
    return BY_FINGERPRINT.get(fingerprint);
  }

  /** Reads every released version of a schema, oldest first. */
  public static List<Schema> released(String record) {
    List<Schema> versions = new ArrayList<>();
    for (int release = 1; release <= RELEASE; release++) {
      Schema version = load("/io/coverstream/wire/released/" + release + "/" + record + ".avsc");
      if (version != null) {
        versions.add(version);
      }
    }
    return versions;
  }

  /**
   * The JVM shares one open file among all class loaders of a jar, and Flink closes it with an
   * ended job's loader, even while the next job reads from it. A class whose initializer fails so
   * stays unusable through every restart.
   */
  static InputStream openUnshared(URL resource) throws IOException {
    URLConnection connection = resource.openConnection();
    connection.setUseCaches(false);
    return connection.getInputStream();
  }

  private static @Nullable Schema load(String path) {
    URL resource = Schemas.class.getResource(path);
    if (resource == null) {
      return null;
    }
    try (InputStream in = openUnshared(resource)) {
      return new Schema.Parser().parse(in);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read the schema " + path, e);
    }
  }
}
