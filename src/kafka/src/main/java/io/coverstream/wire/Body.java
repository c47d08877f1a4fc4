package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.wire.avro.AvroReader;
import io.coverstream.wire.avro.AvroTree;
import io.coverstream.wire.avro.Schemas;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.Text;
import io.coverstream.wire.field.TreeReader;
import io.coverstream.wire.json.ConnectJson;
import io.coverstream.wire.json.JsonIndex;
import io.coverstream.wire.json.JsonReader;
import io.coverstream.wire.json.JsonTree;
import java.util.Set;
import java.util.function.Function;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** A record's value behind its framing, with what is needed to read it. */
final class Body {

  private final byte[] bytes;
  private final int start;
  private final @Nullable Schema writer;

  /**
   * Takes the bytes from {@code start} on.
   *
   * @param writer the Avro schema that wrote them, or null for JSON
   */
  Body(byte[] bytes, int start, @Nullable Schema writer) {
    this.bytes = bytes;
    this.start = start;
    this.writer = writer;
  }

  /** What {@code fields} reads from the whole body. It may be called twice. */
  <T> T read(Function<FieldReader, T> fields) {
    JsonIndex json = index();
    if (json != null) {
      try {
        return fields.apply(new JsonReader(json));
      } catch (BadRecord unusual) {
        // The tree either reads it, or says what is wrong with it.
      }
    }
    FieldReader in = open();
    T read = fields.apply(in);
    in.end();
    return read;
  }

  /** Null unless it is standard JSON. */
  @Nullable JsonIndex index() {
    return writer == null ? JsonIndex.of(bytes, start) : null;
  }

  /** Any version of our own schema is read in place, and all else through a tree. */
  FieldReader open() {
    Set<String> added = writer == null ? null : Schemas.fieldsAddedSince(writer);
    if (added != null) {
      return new AvroReader(bytes, start, added);
    }
    ObjectNode root = JsonNodeFactory.instance.objectNode();
    if (writer == null) {
      JsonTree.read(Text.decode(bytes, start, bytes.length - start), root);
    } else {
      AvroTree.read(new AvroReader(bytes, start, Set.of()), writer, root);
    }
    return new TreeReader(root);
  }

  /** All of it, whatever its schema, with logical types converted. */
  JsonNode tree() {
    if (writer != null) {
      // Bare Avro may be of any version of our schema.
      Set<String> added = Schemas.fieldsAddedSince(writer);
      return added == null
          ? AvroTree.readLogical(new AvroReader(bytes, start, Set.of()), writer)
          : AvroTree.readLogical(
              new AvroReader(bytes, start, added), Schemas.current(writer.getName()));
    }
    String text = Text.decode(bytes, start, bytes.length - start);
    ObjectNode root = JsonNodeFactory.instance.objectNode();
    JsonTree.read(text, root);
    return ConnectJson.unwrap(root);
  }

  /** The fields that precede a bad record's first fault. */
  JsonNode readableFields() {
    ObjectNode root = JsonNodeFactory.instance.objectNode();
    try {
      if (writer == null) {
        JsonTree.read(new String(bytes, start, bytes.length - start, UTF_8), root);
      } else {
        AvroTree.read(new AvroReader(bytes, start, Set.of()), writer, root);
      }
      return root;
    } catch (BadRecord fault) {
      return root;
    }
  }
}
