package io.coverstream.mapping;

import io.coverstream.config.Durations;
import io.coverstream.event.Input;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.Score;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import io.coverstream.mapping.cell.TimeParser;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns each row into a request and its score, or into one rejection. */
public final class RowMapper {
  private static final long UNTIMED_START = Instant.parse("2000-01-01T00:00:00Z").toEpochMilli();
  private static final String ID_ZEROS = "0000000000";
  private static final int FEW_TIMES = 20;

  private final String source;
  private final Notes notes;
  private final @Nullable Duration labelDelay;
  private final GroupColumns groups;
  private final ForecastColumns forecasts;
  private final TimeParser times;
  private final @Nullable Column tenant;
  private final @Nullable Column model;
  private final @Nullable Column id;
  private final @Nullable Column time;
  private final @Nullable Column labelTime;

  private final Set<Long> distinctTimes = new HashSet<>();
  private long rows;
  private long labelled;
  private long rejected;

  private @Nullable String firstRejection;

  public RowMapper(String source, Table table, ColumnMapping mapping, Notes notes) {
    this.source = source;
    this.notes = notes;
    labelDelay = mapping.labelDelay();
    ColumnFinder columns = new ColumnFinder(table, mapping);
    NumberParser numbers = new NumberParser(table, mapping.cells().decimal(), notes);
    groups = new GroupColumns(columns, mapping, numbers);
    tenant = columns.find(Role.TENANT);
    model = columns.find(Role.MODEL);
    id = columns.find(Role.ID);
    time = columns.time();
    Column labelTimeColumn = columns.find(Role.LABEL_TIME);
    labelTime = labelDelay == null ? labelTimeColumn : null;
    forecasts = new ForecastColumns(table, columns, mapping, numbers, notes);
    if (time == null && labelTime != null) {
      throw new InputException(
          "column "
              + labelTime.name()
              + " says when labels became known, but none says when requests were made; "
              + columns.listing()
              + ". Name it with --time-column");
    }
    List<Column> timeColumns = Stream.of(time, labelTime).filter(Objects::nonNull).toList();
    boolean unitMatters = labelTime != null || labelDelay != null;
    times = new TimeParser(table, timeColumns, mapping.cells(), unitMatters, notes);
    columns.finish(notes);
    if (groups.isEmpty()) {
      notes.add("The rows have no groups, so only overall coverage is held.");
    }
    if (time == null) {
      notes.add(
          "There is no column of times, so the rows were taken in order, one second apart (--time-column names one).");
    }
    if (labelDelay != null) {
      notes.add(
          "Each label was taken as known "
              + Durations.format(labelDelay)
              + " after its request"
              + (labelTimeColumn == null
                  ? "."
                  : ", whatever column " + labelTimeColumn.name() + " says."));
    } else if (labelTime == null) {
      notes.add(
          "There is no label_time column, so instant labels were assumed (--label-delay shows what late ones would cost).");
    }
  }

  public boolean hasOwnIds() {
    return id != null;
  }

  public void read(Row row, Consumer<Input> sink) {
    rows++;
    byte[] bytes = row.text().getBytes(StandardCharsets.UTF_8);
    Origin origin =
        new Origin(
            source,
            Origin.FILE,
            row.line(),
            bytes.length > Origin.MAX_CONTENT ? Arrays.copyOf(bytes, Origin.MAX_CONTENT) : bytes);
    TenantKey key = null;
    String name = null;
    try {
      if (row.fault() != null) {
        throw row.fault();
      }
      key = new TenantKey(nameOrDefault(tenant, row), nameOrDefault(model, row));
      name = id(row);
      long requestedAt = time == null ? UNTIMED_START + 1000 * rows : times.read(time, row);
      Request request =
          new Request(
              key,
              name,
              requestedAt,
              groups.read(row),
              forecasts.forecast(row),
              Reply.PLAIN,
              origin);
      Truth truth = forecasts.truth(row, request.forecast());
      long labelledAt = truth == null ? requestedAt : labelTime(row, requestedAt);
      if (distinctTimes.size() <= FEW_TIMES) {
        distinctTimes.add(requestedAt);
      }
      sink.accept(request);
      if (truth != null) {
        labelled++;
        sink.accept(new Score(key, name, labelledAt, truth, List.of(), origin));
      }
    } catch (BadRow bad) {
      String message = "line " + row.line() + ": " + bad.getMessage();
      if (rejected++ == 0) {
        firstRejection = message;
      }
      sink.accept(new Rejection(origin, key, name, bad.reason(), message));
    }
  }

  public InputSummary summary() {
    long requests = rows - rejected;
    if (requests == 0) {
      throw new InputException(
          rows == 0
              ? "there are no rows of data"
              : "no row can be used (" + rows + " tried); " + firstRejection);
    }
    int distinct = distinctTimes.size();
    if (distinct <= FEW_TIMES && requests >= (distinct == 1 ? 2 : 5L * distinct)) {
      notes.add(
          "The "
              + requests
              + " requests share "
              + (distinct == 1 ? "one time" : distinct + " times")
              + ", and none learns from a label of its own time (--ignore-columns on the time takes the rows in order).");
    }
    if (labelled < requests) {
      notes.add("Requests that have no label: " + (requests - labelled) + " of " + requests + ".");
    }
    return new InputSummary(source, time != null, notes.list());
  }

  private long labelTime(Row row, long requestedAt) {
    if (labelTime == null) {
      return labelDelay == null ? requestedAt : requestedAt + labelDelay.toMillis();
    }
    if (Cells.isMissing(labelTime.cell(row))) {
      notes.count("Labels without a time, for which instant labels were assumed", row.line());
      return requestedAt;
    }
    long labelledAt = times.read(labelTime, row);
    if (labelledAt < requestedAt) {
      throw new BadRow(
          Reason.BAD_TIME,
          labelTime,
          labelTime.cell(row),
          "is before the request, at "
              + Instant.ofEpochMilli(requestedAt)
              + "; it is the time at which the label became known");
    }
    return labelledAt;
  }

  private String id(Row row) {
    if (id == null) {
      String number = Long.toString(rows);
      return ID_ZEROS.substring(Math.min(number.length(), ID_ZEROS.length())) + number;
    }
    String text = id.text(row);
    if (text.isEmpty()) {
      throw new BadRow(
          Reason.MISSING_FIELD,
          id,
          text,
          "stands where an id is needed; fill it in, or number the rows by --ignore-columns "
              + id.name());
    }
    return text;
  }

  private static String nameOrDefault(@Nullable Column column, Row row) {
    String text = column == null ? "" : column.text(row);
    return text.isEmpty() ? TenantKey.DEFAULT : text;
  }
}
