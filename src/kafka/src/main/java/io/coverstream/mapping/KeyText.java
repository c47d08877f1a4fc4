package io.coverstream.mapping;

import io.coverstream.mapping.cell.CellFormat;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Table;
import io.coverstream.mapping.cell.TimeParser;
import java.text.Normalizer;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Spells a part of a label key in one way, since its two sides may come from different programs and
 * formats.
 */
final class KeyText {
  private static final Pattern WHOLE_NUMBER = Pattern.compile("(-?\\d+)\\.0+");
  private static final Pattern TIME =
      Pattern.compile(
          "(\\d{4}-\\d\\d-\\d\\d)[T ](\\d\\d:\\d\\d)(:\\d\\d)?(?:\\.0+)?(?:Z| UTC|\\+00(?::?00)?)?");

  /** With a whole year, which a code such as 1.2.3 lacks. An ISO date needs no parser. */
  private static final Pattern LOCAL_DATE = Pattern.compile("(?!\\d{4}-\\d\\d-\\d\\d).*\\d{4}.*");

  private static final int SAMPLE = 100;

  private KeyText() {}

  /** The part's column. In a file, a column of dates such as 31.01.2026 is read as dates. */
  static Column of(Column part, @Nullable Table table, CellFormat format) {
    List<Object> sample = table == null ? List.of() : table.sample(part, SAMPLE);
    if (2 * sample.stream().filter(KeyText::isLocalDate).count() <= sample.size()) {
      return new Column(part.name(), part.place(), row -> of(part.text(row)));
    }
    TimeParser times =
        new TimeParser(
            table,
            List.of(part),
            new CellFormat(null, format.dateOrder(), null, ZoneOffset.UTC),
            false,
            new Notes());
    return new Column(
        part.name(),
        part.place(),
        row ->
            of(
                isLocalDate(part.text(row))
                    ? Instant.ofEpochMilli(times.read(part, row)).toString()
                    : part.text(row)));
  }

  private static boolean isLocalDate(Object cell) {
    return LOCAL_DATE.matcher(Cells.text(cell)).matches() && TimeParser.isDate(cell);
  }

  /**
   * 7.0 becomes 7, a time in UTC or without a zone becomes 2026-03-01T06:00:00, a midnight its
   * date, and a letter and its accent one character.
   */
  private static String of(String part) {
    Matcher number = WHOLE_NUMBER.matcher(part);
    if (number.matches()) {
      return number.group(1);
    }
    Matcher time = TIME.matcher(part);
    if (!time.matches()) {
      return Normalizer.normalize(part, Normalizer.Form.NFC);
    }
    String clock = time.group(2) + (time.group(3) == null ? ":00" : time.group(3));
    return clock.equals("00:00:00") ? time.group(1) : time.group(1) + "T" + clock;
  }
}
