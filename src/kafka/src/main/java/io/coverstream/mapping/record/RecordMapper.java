package io.coverstream.mapping.record;

import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.RowMapper;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Column;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.TreeDecoder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Adds to a {@link RowMapper} what only a Kafka record has: a default id and time, and the answers
 * that were served. It throws a {@link BadRow} where a record does not fit.
 */
record RecordMapper(Mapping mapping, RowMapper rows, RecordPaths paths, TreeDecoder trees) {
  private static final String OFFSET_ZEROS = "0".repeat(19);

  Request request(RecordCells record) {
    Request request =
        rows.request(
            record.row(), rows.key(record.row()), id(record), time(record), record.raw().origin());
    return cell(Field.SERVED, record) instanceof List<?> answers
        ? request.withServed(trees.served(answers))
        : request;
  }

  Label label(RecordCells record, Truth truth) {
    return label(record, truth, time(record));
  }

  Label label(RecordCells record, Truth truth, long time) {
    Object echo = cell(Field.ECHO, record);
    List<Answer> echoed = echo == null ? List.of() : trees.echo(echo);
    return rows.label(
        record.row(),
        rows.key(record.row()),
        id(record),
        time,
        truth,
        echoed,
        record.raw().origin());
  }

  @Nullable Object cell(Field field, RecordCells record) {
    Column column = rows.column(field);
    return column == null ? null : column.cell(record.row());
  }

  /** Whether the label's column is there and holds null, as in a row that is still to get one. */
  boolean hasNullLabel(RecordCells record) {
    Column empty = rows.missingLabel(record.row()).emptyColumn();
    return empty != null && paths.instead(empty, record.row()) == null;
  }

  /** Keeps what the record lacks from counting as a sign of a misspelt path. */
  void excuse(RecordCells record) {
    rows.watches().forEach(watch -> watch.excuse(record.row()));
  }

  /** A joined record needs no id. That of a table's row must be the same in each of its changes. */
  String id(RecordCells record) {
    String id = rows.id(record.row());
    if (id != null) {
      return id;
    }
    ChangeRecord change = record.change();
    return change != null && change.unique() ? change.id() : position(record.raw());
  }

  /**
   * It sorts as the partition does, and the timestamp keeps it apart from those of an earlier topic
   * of the same name.
   */
  private static String position(RawRecord raw) {
    String offset = Long.toString(raw.offset());
    return raw.partition()
        + "/"
        + OFFSET_ZEROS.substring(offset.length())
        + offset
        + "/"
        + raw.timestamp();
  }

  private long time(RecordCells record) {
    long timestamp = record.raw().timestamp();
    long time = rows.time(record.row(), timestamp < 0 ? Long.MIN_VALUE : timestamp);
    if (time == Long.MIN_VALUE) {
      throw new BadRow(
          Reason.MISSING_FIELD,
          mapping.kind().key(Field.TIME) + " is not set, and the Kafka record has no timestamp");
    }
    return time;
  }
}
