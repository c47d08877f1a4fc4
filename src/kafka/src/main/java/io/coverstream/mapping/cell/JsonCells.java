package io.coverstream.mapping.cell;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import java.io.IOException;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Parses JSON values as cells. It also takes what Python prints: NaN and single quotes. */
public final class JsonCells {
  public static final JsonFactory FACTORY =
      JsonFactory.builder()
          .enable(
              JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS,
              JsonReadFeature.ALLOW_SINGLE_QUOTES,
              JsonReadFeature.ALLOW_TRAILING_COMMA,
              JsonReadFeature.ALLOW_JAVA_COMMENTS)
          .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Row.MAX_BYTES)
                  .maxNestingDepth(50)
                  .build())
          .build();

  private static final ObjectMapper WRITER =
      new ObjectMapper()
          .registerModule(
              new SimpleModule().addSerializer(Temporal.class, ToStringSerializer.instance));

  private JsonCells() {}

  public static String write(Object cell) {
    return WRITER.valueToTree(cell).toString();
  }

  /** The one value that a text holds. */
  public static @Nullable Object parse(String text) throws IOException {
    try (JsonParser parser = FACTORY.createParser(text)) {
      parser.nextToken();
      Object value = read(parser);
      if (parser.nextToken() != null) {
        throw new JsonParseException(parser, "more follows the first value");
      }
      return value;
    }
  }

  /** The list or map that a text cell spells out, or else the cell itself. */
  public static @Nullable Object parseIfJson(@Nullable Object cell) {
    if (cell instanceof String text && (text.startsWith("[") || text.startsWith("{"))) {
      try {
        return parse(text);
      } catch (IOException e) {
        return cell; // A name such as [0,10).
      }
    }
    return cell;
  }

  /** The value that starts at the parser's current token. */
  public static @Nullable Object read(JsonParser parser) throws IOException {
    return read(parser, new int[] {Row.MAX_BYTES});
  }

  /** Each value uses up at least one of {@code bytesLeft[0]}, which bounds the row's memory. */
  private static @Nullable Object read(JsonParser parser, int[] bytesLeft) throws IOException {
    JsonToken token = parser.currentToken();
    if (token == null) {
      return null;
    }
    bytesLeft[0] -= parser.getTextLength();
    if (bytesLeft[0] < 0) {
      throw new JsonParseException(parser, "one row is longer than 1 MiB");
    }
    return switch (token) {
      case START_OBJECT -> {
        Map<String, @Nullable Object> fields = new LinkedHashMap<>();
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
          if (fields.containsKey(name)) {
            throw new JsonParseException(
                parser, "the key " + Cells.quote(name) + " is there twice");
          }
          bytesLeft[0] -= name.length();
          parser.nextToken();
          fields.put(name, read(parser, bytesLeft));
        }
        yield fields;
      }
      case START_ARRAY -> {
        List<@Nullable Object> items = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          items.add(read(parser, bytesLeft));
        }
        yield items;
      }
      case VALUE_STRING -> Cells.strip(parser.getText());
      case VALUE_NUMBER_INT -> parser.getNumberValue();
      case VALUE_NUMBER_FLOAT -> parser.getDoubleValue();
      case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
      default -> null;
    };
  }
}
