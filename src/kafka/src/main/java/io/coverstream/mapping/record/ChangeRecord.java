package io.coverstream.mapping.record;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.field.BadRecord;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One of Debezium's change records, whole or flattened to the row after the change.
 *
 * @param op Debezium's letter for the kind of change; empty if the record does not say
 * @param whole whether the row stands in {@code after}
 * @param unique whether the Kafka key is sure to be that of this row alone
 */
record ChangeRecord(RecordCells cells, Map<?, ?> value, String op, boolean whole, boolean unique) {
  static final String AFTER = "after";
  static final String BEFORE = "before";

  private static final String OLD_KEY_HEADER = "__debezium.oldkey";

  /** Null for any other record. */
  static @Nullable ChangeRecord of(RecordCells cells) {
    if (!(cells.get(RecordCells.VALUE) instanceof Map<?, ?> value)) {
      return null;
    }
    boolean keyed = cells.raw().key() != null;
    if (value.get("op") instanceof String op
        && (value.containsKey(AFTER) || value.containsKey(BEFORE))) {
      // Some connectors write a snapshot's rows as inserts.
      Object snapshot =
          value.get("source") instanceof Map<?, ?> source ? source.get("snapshot") : null;
      boolean read = op.equals("c") && snapshot != null && !snapshot.toString().equals("false");
      return new ChangeRecord(cells, value, read ? "r" : op, true, keyed);
    } else if (value.containsKey("__op") || value.containsKey("__deleted")) {
      boolean deleted = Cells.text(value.get("__deleted")).equals("true");
      return new ChangeRecord(
          cells, value, deleted ? "d" : Cells.text(value.get("__op")), false, keyed);
    }
    return keyed ? unmarked(cells, value) : null;
  }

  /**
   * By default a flattened record has no mark but its key, which is an object of some of its
   * columns. Another producer may give many rows one such key, which must not pass for one row.
   */
  private static @Nullable ChangeRecord unmarked(RecordCells cells, Map<?, ?> value) {
    String schemaName = cells.schemaName();
    boolean named = schemaName != null && schemaName.endsWith(".Value");
    byte[] bytes = cells.raw().key();
    try {
      // Any other key is left unread, since a binary one may look like a schema's id.
      return (named || (bytes != null && bytes.length > 0 && bytes[0] == '{'))
              && cells.get(RecordCells.KEY) instanceof Map<?, ?> key
              && !key.isEmpty()
              && value.entrySet().containsAll(key.entrySet())
          ? new ChangeRecord(cells, value, "", false, named || key.keySet().equals(Set.of("id")))
          : null;
    } catch (BadRecord unreadableKey) {
      return null;
    }
  }

  /** Whether it deletes a row or empties the table. */
  boolean isDeletion() {
    return op.equals("d") || op.equals("t");
  }

  /** Whether the row is new, or was only read in a snapshot. */
  boolean isFirst() {
    return op.equals("c") || op.equals("r");
  }

  /** Whether it holds the row as it was before the change. */
  boolean hasBefore() {
    return whole && value.get(BEFORE) instanceof Map;
  }

  /**
   * The record as it would have been before the change, or null if it does not tell. A new primary
   * key comes as a deletion and an insert, and the insert names the old key in a header.
   */
  @Nullable RecordCells earlier() {
    if (whole && value.get(BEFORE) instanceof Map<?, ?> before) {
      return withRow(before, null);
    } else if (cells.keyInHeader(OLD_KEY_HEADER) instanceof Map<?, ?> key
        && (whole ? value.get(AFTER) : value) instanceof Map<?, ?> after) {
      Map<Object, @Nullable Object> row = new HashMap<>(after);
      row.putAll(key);
      return withRow(row, key);
    }
    return null;
  }

  RecordCells withRow(Map<?, ?> row, @Nullable Object key) {
    Map<Object, @Nullable Object> envelope = new HashMap<>(value);
    envelope.put(AFTER, row);
    return cells.with(whole ? envelope : row, key);
  }

  /** When the database made the change, or else when the record was written. */
  long time() {
    Object committed =
        value.get("source") instanceof Map<?, ?> source
            ? source.get("ts_ms")
            : value.get("__source_ts_ms");
    return committed instanceof Long millis ? millis : cells.raw().timestamp();
  }

  /**
   * A number that rises with each change. Offsets alone would not do: a request's label may pass to
   * a row in another partition, and a mirror has other offsets.
   */
  long position() {
    RawRecord raw = cells.raw();
    return 1_000_000 * Math.max(0, raw.timestamp()) + raw.offset() % 1_000_000 + 1;
  }

  /** A digest of the row's key, or 0 if that is not unique. */
  long rowDigest() {
    byte[] key = cells.raw().key();
    return unique && key != null ? UUID.nameUUIDFromBytes(key).getMostSignificantBits() : 0;
  }

  /** The values of the row's key, joined as the parts of a mapped id are. */
  String id() {
    Object key = cells.get(RecordCells.KEY);
    if (!(key instanceof Map<?, ?> columns)) {
      return Cells.text(key);
    }
    return columns.values().stream()
        .map(Cells::text)
        .map(text -> columns.size() == 1 ? text : Cells.escapeSlashes(text))
        .collect(Collectors.joining("/"));
  }
}
