package io.coverstream.mapping.cell;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The cell that Debezium writes for a large value which an update left as it was, since PostgreSQL
 * logs such a value only under {@code REPLICA IDENTITY FULL}.
 */
public enum Unavailable {
  VALUE;

  private static final String TEXT = "__debezium_unavailable_value";
  private static final byte[] BYTES = TEXT.getBytes(UTF_8);
  private static final List<String> SPELLINGS =
      List.of(
          TEXT,
          Base64.getEncoder().encodeToString(BYTES),
          HexFormat.of().formatHex(BYTES),
          UUID.nameUUIDFromBytes(BYTES).toString(),
          "{\"" + TEXT + "\":\"" + TEXT + "\"}");

  /** This, if the cell is the placeholder of a column of any type, and else the cell itself. */
  public static @Nullable Object or(@Nullable Object cell) {
    boolean placeholder =
        cell instanceof String text
            ? SPELLINGS.contains(text)
            : cell instanceof List<?> items
                ? (items.size() == 1 && items.get(0) == VALUE) || spellsText(items)
                : cell instanceof Map<?, ?> entries && entries.containsKey(TEXT);
    return placeholder ? VALUE : cell;
  }

  /** An array of numbers holds the text's bytes. */
  private static boolean spellsText(List<?> items) {
    boolean same = items.size() == BYTES.length;
    for (int i = 0; same && i < BYTES.length; i++) {
      same = items.get(i) instanceof Number number && number.doubleValue() == BYTES[i];
    }
    return same;
  }

  @Override
  public String toString() {
    return TEXT;
  }
}
