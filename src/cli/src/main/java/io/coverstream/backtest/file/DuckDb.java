package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.Cells;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Array;
import java.sql.Blob;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Pattern;
import org.duckdb.DuckDBConnection;
import org.duckdb.DuckDBStruct;
import org.jspecify.annotations.Nullable;

/**
 * An offline DuckDB in memory, and its values as cells.
 *
 * <p>It starts on first use and serves only Parquet. Unpacking its native library takes 0.7
 * seconds, which a small backtest of CSV should not pay for reading, sorting or writing.
 */
final class DuckDb implements Closeable {
  private static final Pattern GLOB = Pattern.compile("[*?\\[]");

  private @Nullable DuckDBConnection database;

  /** A session streams one result at a time, and closes it with itself. */
  Connection connect() throws SQLException {
    if (database == null) {
      Properties settings = new Properties();
      settings.setProperty("autoinstall_known_extensions", "false");
      settings.setProperty("autoload_known_extensions", "false");
      settings.setProperty("jdbc_stream_results", "true");
      settings.setProperty("threads", "1");
      database =
          DriverManager.getConnection("jdbc:duckdb:", settings).unwrap(DuckDBConnection.class);
      try (Statement statement = database.createStatement()) {
        statement.execute("SET GLOBAL TimeZone = 'UTC'");
      }
    }
    return database.duplicate();
  }

  /** False for a glob with a backslash in a name, since DuckDB splits a glob there too. */
  static boolean canName(Path file) {
    String path = file.toAbsolutePath().toString();
    return File.separatorChar == '\\' || !path.contains("\\") || !GLOB.matcher(path).find();
  }

  /** Runs a query in which $1 is this one file. DuckDB takes any path for a glob or a URL. */
  static ResultSet query(Connection session, String sql, Path file) throws SQLException {
    PreparedStatement statement = session.prepareStatement(sql);
    statement.setString(1, GLOB.matcher(file.toAbsolutePath().toString()).replaceAll("[$0]"));
    return statement.executeQuery();
  }

  static @Nullable Object cell(ResultSet row, int column) throws SQLException {
    Object value = row.getObject(column);
    // A Timestamp is in this machine's zone, which may skip the hour.
    return value instanceof Timestamp ? row.getObject(column, LocalDateTime.class) : cell(value);
  }

  private static @Nullable Object cell(@Nullable Object value) throws SQLException {
    if (value instanceof Float number) {
      return Cells.widen(number);
    } else if (value == null || value instanceof Number || value instanceof Boolean) {
      return value;
    } else if (value instanceof OffsetDateTime time) {
      return time.toInstant();
    } else if (value instanceof OffsetTime clock) {
      return clock.toLocalTime().toString();
    } else if (value instanceof Blob bytes) {
      return Cells.binary(bytes.getBytes(1, (int) bytes.length()));
    } else if (value instanceof DuckDBStruct struct) {
      return cell(struct.getMap());
    } else if (value instanceof Array array) {
      List<@Nullable Object> items = new ArrayList<>();
      for (Object item : (Object[]) array.getArray()) {
        items.add(cell(item));
      }
      return items;
    } else if (value instanceof Map<?, ?> map) {
      Map<String, @Nullable Object> entries = new LinkedHashMap<>();
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        entries.put(Cells.text(cell(entry.getKey())), cell(entry.getValue()));
      }
      return entries;
    }
    return Cells.strip(value.toString());
  }

  /** The cause in one line, without the driver's preamble and the SQL. */
  static String explain(SQLException e) {
    return String.valueOf(e.getMessage()).replaceAll("(?s)^.*Error: |\n.*", "");
  }

  @Override
  public void close() throws IOException {
    try {
      if (database != null) {
        database.close();
      }
    } catch (SQLException e) {
      throw new IOException(e);
    }
  }
}
