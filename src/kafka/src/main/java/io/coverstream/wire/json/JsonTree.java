package io.coverstream.wire.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.Text;
import io.coverstream.wire.field.TreeReader;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Parses one JSON object. */
public final class JsonTree {
  private static final int FAULT_LENGTH = 160;
  private static final ObjectReader VALUES =
      new ObjectMapper(
              JsonFactory.builder()
                  // Group names are keys: a shared table of them would fill up with every record.
                  .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
                  // Python writes NaN and Infinity. They are refused later, by the field's name.
                  .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
                  .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
                  .streamReadConstraints(
                      StreamReadConstraints.builder().maxNestingDepth(TreeReader.MAX_DEPTH).build())
                  .build())
          .readerFor(JsonNode.class)
          .with(DeserializationFeature.FAIL_ON_READING_DUP_TREE_KEY);

  private JsonTree() {}

  /** Adds the object's fields to {@code root}, which keeps those that precede a fault. */
  public static void read(String json, ObjectNode root) {
    try (JsonParser parser = VALUES.createParser(json)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw broken("it does not start with {");
      }
      for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
        // Each call of the reader sets up a context, which costs more than most values do.
        JsonNode value =
            parser.nextToken() == JsonToken.VALUE_STRING
                ? root.textNode(parser.getText())
                : VALUES.readValue(parser);
        if (root.putIfAbsent(name, value) != null) {
          throw broken("it has the key " + BadRecord.excerpt(name) + " twice");
        }
      }
      if (parser.nextToken() != null) {
        throw broken("more follows its closing brace");
      }
    } catch (JsonProcessingException e) {
      throw broken(fault(e));
    } catch (IOException e) {
      throw new UncheckedIOException("Reading from memory failed", e);
    }
  }

  /** Jackson's message, less the word that it quotes and its advice on Jackson's own settings. */
  private static String fault(JsonProcessingException e) {
    String message =
        String.valueOf(e.getOriginalMessage())
            .replaceFirst(" token '[^']*'", " token")
            .replaceFirst("(?s)( for `|, from `|: enable `| \\(start marker| \\(for ).*", "");
    JsonLocation at = e.getLocation();
    return Text.cut(message, FAULT_LENGTH)
        + (at == null ? "" : ", near character " + at.getCharOffset());
  }

  private static BadRecord broken(String fault) {
    return new BadRecord(
        Reason.UNDECODABLE, "The JSON cannot be read: " + fault + "; send one object per record.");
  }
}
