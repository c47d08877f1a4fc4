package io.coverstream.wire.avro;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Loads the schemas from the class path. */
public final class Schemas {
  private Schemas() {}

  public static Schema current(String record) {
    String path = "/io/coverstream/avro/" + record + ".avsc";
    return requireNonNull(load(path), path + " is not on the class path");
  }

  /** Every released version of a schema, oldest first. Their records stay readable for ever. */
  public static List<Schema> released(String record) {
    List<Schema> versions = new ArrayList<>();
    while (true) {
      Schema next =
          load("/io/coverstream/wire/released/" + (versions.size() + 1) + "/" + record + ".avsc");
      if (next == null) {
        return versions;
      }
      versions.add(next);
    }
  }

  private static @Nullable Schema load(String path) {
    try (InputStream in = Schemas.class.getResourceAsStream(path)) {
      return in == null ? null : new Schema.Parser().parse(in);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read the schema " + path, e);
    }
  }
}
