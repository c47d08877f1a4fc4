package io.coverstream.cli.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.backtest.results.TextTable;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.Input;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.mapping.record.InputDecoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Reads the request that a user gives to {@code explain}, as the job would read it. */
final class RequestText {
  private static final String SOURCE = "explain";
  private static final ObjectMapper JSON =
      JsonMapper.builder()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .disable(JsonWriteFeature.WRITE_NAN_AS_STRINGS)
          .build();

  private RequestText() {}

  /** The argument is the JSON itself, a file's path, or {@code -}. */
  static Request read(String argument, Settings settings) {
    // One byte more than the job takes lets the decoder refuse it, in the job's words.
    int most = (int) Math.min(Integer.MAX_VALUE, settings.limits().recordBytes() + 1L);
    byte[] record = bytes(argument, most);
    List<Input> read = new ArrayList<>();
    new InputDecoder(settings, List.of(Topic.GROUPS), Format.JSON, null)
        .decode(
            new RawRecord(
                SOURCE,
                0,
                0,
                System.currentTimeMillis(),
                List.of(),
                null,
                record.length < most ? withId(record) : record),
            Long.MAX_VALUE,
            read::add);
    if (read.get(0) instanceof Request request) {
      return request;
    }
    throw new SettingException(
        read.get(0) instanceof Rejection rejection
            ? "The job would reject this request. " + TextTable.printable(rejection.message())
            : "The job would skip this record; see the map.requests settings.");
  }

  private static byte[] bytes(String argument, int most) {
    try {
      if (argument.stripLeading().startsWith("{")) {
        return argument.getBytes(UTF_8);
      } else if (argument.equals("-")) {
        return System.in.readNBytes(most);
      }
      try (InputStream in = Files.newInputStream(Path.of(argument))) {
        return in.readNBytes(most);
      }
    } catch (IOException | InvalidPathException e) {
      throw new SettingException(
          TextTable.printable(argument)
              + " is neither a JSON object nor a file that can be read; give one such as '{\"tenant\":\"shop\",\"forecast\":30}'");
    }
  }

  /** What is not a JSON object is left for the decoder to describe. */
  private static byte[] withId(byte[] record) {
    try {
      return JSON.readTree(record) instanceof ObjectNode fields && !fields.has("id")
          ? JSON.writeValueAsBytes(fields.put("id", SOURCE))
          : record;
    } catch (IOException notJson) {
      return record;
    }
  }
}
