package io.coverstream.mapping.cell;

import io.coverstream.event.Reason;
import io.coverstream.event.field.Origin;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One data row.
 *
 * @param part the file that it is in, if the input has several
 * @param line the line on which it starts; in Avro and Parquet, its number
 * @param cells one for each column: null, or a String, Number, Boolean, Instant, LocalDateTime,
 *     List or Map
 * @param fault why the row has no cells, if it has none
 */
public record Row(
    @Nullable String part,
    long line,
    String text,
    List<? extends @Nullable Object> cells,
    @Nullable BadRow fault) {
  /** The line of a row that stands for a Kafka record. */
  public static final long RECORD = 0;

  /** Longer rows are rejected without being held in memory. */
  public static final int MAX_BYTES = 1024 * 1024;

  public Row(
      long line, String text, List<? extends @Nullable Object> cells, @Nullable BadRow fault) {
    this(null, line, text, cells, fault);
  }

  public static Row broken(long line, String text, String message) {
    return new Row(line, text, List.of(), new BadRow(Reason.UNDECODABLE, message));
  }

  public static Row tooLong(long line, String start) {
    return new Row(
        line,
        start,
        List.of(),
        new BadRow(Reason.OVER_LIMIT, "the row is longer than 1 MiB; drop its large cells"));
  }

  /** A row of a binary file, with a text for people to recognise it by. */
  public static Row typed(long number, List<String> columns, List<@Nullable Object> cells) {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < cells.size() && text.length() < Origin.MAX_CONTENT; i++) {
      if (cells.get(i) != null) {
        text.append(text.isEmpty() ? "" : ", ")
            .append(columns.get(i))
            .append('=')
            .append(cells.get(i));
      }
    }
    return new Row(number, text.toString(), cells, null);
  }
}
