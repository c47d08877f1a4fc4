package io.coverstream.backtest.file;

import static java.util.stream.Collectors.joining;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A Parquet file. Its columns are selected by position, so that no name stands in the SQL. */
final class ParquetTable implements Table {
  private final DuckDb database;
  private final Path path;
  private final List<String> columns = new ArrayList<>();
  private final List<String> expressions = new ArrayList<>();

  /** By position, why a column would be misread. That matters only if it is read. */
  private final Map<Integer, String> faults = new HashMap<>();

  private final Map<String, LongFunction<LocalDateTime>> periods;
  private final long total;
  private List<Integer> wanted;

  ParquetTable(DuckDb database, Path path) {
    this.database = database;
    this.path = path;
    try (Connection session = database.connect()) {
      ResultSet footer =
          DuckDb.query(
              session,
              "SELECT num_rows, (SELECT first(decode(value)) FROM parquet_kv_metadata($1) WHERE key = 'pandas')"
                  + " FROM parquet_file_metadata($1)",
              path);
      footer.next();
      total = footer.getLong(1);
      periods = PandasPeriods.of(footer.getString(2));
      ResultSet schema = DuckDb.query(session, "FROM parquet_schema($1)", path);
      schema.next(); // The root.
      while (schema.next()) {
        addColumn(schema);
      }
    } catch (SQLException e) {
      throw new InputException(
          "the Parquet file is cut short, damaged or encrypted ("
              + DuckDb.explain(e)
              + "); export it again",
          e);
    }
    wanted = IntStream.range(0, columns.size()).boxed().toList();
  }

  /** The schema lists its tree depth first. This moves to the column's last node. */
  private void addColumn(ResultSet schema) throws SQLException {
    int position = columns.size();
    columns.add(schema.getString("name"));
    boolean nested = schema.getInt("num_children") > 0;
    boolean hasInstants = false;
    boolean hasWallClocks = false;
    int nodes = 1;
    do {
      // DuckDB takes INT96 and the other timestamps from before logical types for wall clocks,
      // which --zone would then move. They are instants.
      if ("TIMESTAMP".equals(schema.getString("duckdb_type"))) {
        hasInstants |= schema.getString("logical_type") == null;
        hasWallClocks |= schema.getString("logical_type") != null;
      }
      // DuckDB 1.5 gives wrong numbers for these, unless their bytes are a multiple of 8.
      int bytes = schema.getInt("type_length");
      if (schema.getInt("precision") > 38 && (bytes == 0 || bytes % 8 != 0)) {
        faults.put(position, "has decimals of over 38 digits; write it as doubles");
      }
      nodes += schema.getInt("num_children") - 1;
    } while (nodes > 0 && schema.next());
    if (hasInstants && hasWallClocks) {
      faults.put(
          position,
          "holds both INT96 instants and timestamps without a zone, which cannot be told apart inside one column; write its instants as TIMESTAMP_MICROS");
    }
    String column = "#" + (position + 1);
    if (hasInstants) {
      column = cast(column, "TIMESTAMP", "TIMESTAMPTZ");
    }
    // The driver moves a nested wall clock that this machine's zone skips. Its text stays as it is.
    expressions.add(
        nested ? cast(cast(column, "TIMESTAMP", "VARCHAR"), "TIMESTAMP_NS", "VARCHAR") : column);
  }

  private static String cast(String column, String from, String to) {
    return "replace_type(%s, NULL::%s, NULL::%s)".formatted(column, from, to);
  }

  @Override
  public List<String> columns() {
    return columns;
  }

  @Override
  public boolean isColumnar() {
    return true;
  }

  @Override
  public void project(Set<Integer> used) {
    // A query needs at least one column.
    wanted = used.isEmpty() ? wanted.stream().limit(1).toList() : used.stream().sorted().toList();
  }

  @Override
  public Rows open(Notes notes) throws IOException {
    for (int position : wanted) {
      if (faults.containsKey(position)) {
        throw new InputException(
            "column %s %s, or leave it out with --ignore-columns"
                .formatted(Cells.quote(columns.get(position)), faults.get(position)));
      }
    }
    try {
      return new QueryRows(database.connect(), wanted);
    } catch (SQLException e) {
      throw new IOException(e);
    }
  }

  private final class QueryRows implements Rows {
    private final Connection session;
    private final List<Integer> positions;
    private @Nullable ResultSet result;
    private long number;

    QueryRows(Connection session, List<Integer> positions) {
      this.session = session;
      this.positions = positions;
    }

    @Override
    public @Nullable Row next() {
      if (number == total) {
        return null;
      }
      try {
        if (result == null) {
          String selected = positions.stream().map(expressions::get).collect(joining(", "));
          result =
              DuckDb.query(
                  session,
                  "SELECT " + selected + " FROM read_parquet($1, hive_partitioning = false)",
                  path);
        }
        if (!result.next()) {
          throw new SQLException("its footer counts " + total + " rows");
        }
        List<@Nullable Object> cells = new ArrayList<>(Collections.nCopies(columns.size(), null));
        for (int i = 0; i < positions.size(); i++) {
          Object cell = DuckDb.cell(result, i + 1);
          LongFunction<LocalDateTime> start = periods.get(columns.get(positions.get(i)));
          cells.set(
              positions.get(i),
              start != null && cell instanceof Long period ? start.apply(period) : cell);
        }
        return Row.typed(++number, columns, cells);
      } catch (SQLException e) {
        throw new InputException(
            "the Parquet data cannot be read after row %s (%s); export it again"
                .formatted(number, DuckDb.explain(e)),
            e);
      }
    }

    @Override
    public double progress() {
      return (double) number / total;
    }

    @Override
    public void close() throws IOException {
      try {
        session.close();
      } catch (SQLException e) {
        throw new IOException(e);
      }
    }
  }
}
