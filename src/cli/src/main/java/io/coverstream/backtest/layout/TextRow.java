package io.coverstream.backtest.layout;

import io.coverstream.backtest.sort.SpillCodec;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Reason;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Row;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * A row whose cells are all text, so that it can wait on disk.
 *
 * @param number its place in the input
 * @param part empty if the input is one file
 * @param fault empty unless the row is broken
 */
record TextRow(long number, String part, long line, String text, List<String> cells, String fault) {
  static final SpillCodec<TextRow> CODEC =
      new SpillCodec<>() {
        @Override
        public void write(TextRow row, DataOutput out) throws IOException {
          byte[] bytes =
              new ByteWriter()
                  .begin(1)
                  .count(row.number)
                  .text(row.part)
                  .count(row.line)
                  .text(row.text)
                  .list(row.cells, (cell, to) -> to.text(cell))
                  .text(row.fault)
                  .toBytes();
          SpillCodec.writeBytes(bytes, out);
        }

        @Override
        public TextRow read(DataInput in) throws IOException {
          ByteReader fields = new ByteReader(SpillCodec.readBytes(in));
          return new TextRow(
              fields.count(),
              fields.text(),
              fields.count(),
              fields.text(),
              fields.list(ByteReader::text),
              fields.text());
        }

        @Override
        public long heapBytes(TextRow row) {
          return 200
              + 2L * row.text.length()
              + row.cells.stream().mapToLong(cell -> 60 + 2L * cell.length()).sum();
        }
      };

  /** The row's place and text, as yet without cells. */
  static TextRow of(long number, Row row) {
    return new TextRow(
        number, Objects.toString(row.part(), ""), row.line(), row.text(), List.of(), "");
  }

  TextRow with(List<String> newCells) {
    return new TextRow(number, part, line, text, newCells, fault);
  }

  TextRow broken(String why) {
    return new TextRow(number, part, line, text, List.of(), why);
  }

  /** As a row of a table, in which one cell takes the value of another if it is empty. */
  Row toRow(int position, int standIn) {
    List<String> filled = new ArrayList<>(cells);
    if (fault.isEmpty() && filled.get(position).isEmpty()) {
      filled.set(position, filled.get(standIn));
    }
    return new Row(
        part.isEmpty() ? null : part,
        line,
        text,
        filled,
        fault.isEmpty() ? null : new BadRow(Reason.UNDECODABLE, fault));
  }
}
