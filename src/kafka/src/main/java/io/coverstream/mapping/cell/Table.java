package io.coverstream.mapping.cell;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.DoubleSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A file of any format as named columns, and rows that can be read any number of times. */
public interface Table {
  List<String> columns();

  /** Starts at the first data row. What is skipped or assumed on the way goes to the notes. */
  Rows open(Notes notes) throws IOException;

  /** Says which columns are needed. Later passes may leave the cells of the others null. */
  default void project(Set<Integer> columns) {}

  /**
   * Whether a pass costs memory for each column that it reads, so that {@link #project} matters.
   */
  default boolean isColumnar() {
    return false;
  }

  /** Whether the format is usual in countries that write a decimal comma, as CSV with ";" is. */
  default boolean suggestsDecimalComma() {
    return false;
  }

  /** Passes the readable rows to {@code wantsMore}, from the first, until it returns false. */
  default void scan(Predicate<Row> wantsMore) {
    try (Rows rows = open(new Notes())) {
      Row row = rows.next();
      while (row != null && (row.fault() != null || wantsMore.test(row))) {
        row = rows.next();
      }
    } catch (IOException e) {
      throw new InputException(e);
    }
  }

  /** The first cells of a column that are not missing, from the start of the file. */
  default List<Object> sample(Column column, int size) {
    List<Object> cells = new ArrayList<>();
    scan(
        row -> {
          Object cell = column.cell(row);
          if (cell != null && !Cells.isMissing(cell)) {
            cells.add(cell);
          }
          return cells.size() < size;
        });
    return cells;
  }

  /** A table of one row, for a record that must be read without a look at any other. */
  static Table of(Row only) {
    return new Table() {
      @Override
      public List<String> columns() {
        return List.of();
      }

      @Override
      public Rows open(Notes notes) {
        return Rows.of(List.of(only).iterator(), 1);
      }
    };
  }

  interface Source {
    /** Null at the end. */
    @Nullable Row next() throws IOException;
  }

  /** One pass over the rows. */
  interface Rows extends Source, Closeable {

    /** The share of the file that has been read. */
    double progress();

    /** A pass that closes the resource from which its rows come. */
    static Rows of(Source source, DoubleSupplier progress, Closeable resource) {
      return new Rows() {
        @Override
        public @Nullable Row next() throws IOException {
          return source.next();
        }

        @Override
        public double progress() {
          return progress.getAsDouble();
        }

        @Override
        public void close() throws IOException {
          resource.close();
        }
      };
    }

    /** A pass over so many rows that are at hand. */
    static Rows of(Iterator<Row> rows, long count) {
      AtomicLong read = new AtomicLong();
      return of(
          () -> read.getAndIncrement() < count ? rows.next() : null,
          () -> Math.min(1, (double) read.get() / count),
          () -> {});
    }
  }
}
