package io.coverstream.mapping;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.CellFormat;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import io.coverstream.mapping.cell.TimeParser;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One mapping, compiled. It reads the parts of a request and of its label from a row of a file or a
 * record of a topic, and throws a {@link BadRow} where one does not fit. Not thread-safe.
 */
public final class RowMapper {
  private final Mapping mapping;
  private final MappedColumns columns;
  private final NumberParser numbers;
  private final TimeParser times;
  private final @Nullable RowFilter filter;
  private final @Nullable GroupColumns groups;
  private final @Nullable FeatureColumns features;
  private final ForecastColumns forecasts;
  private final LabelColumns labels;
  private final TenantKey usualKey;
  private final boolean needsTenant;
  private final boolean needsId;
  private final boolean needsTime;
  private final boolean revisedByTime;

  /** The time of the request being read, from which its horizon counts. */
  private long requestTime;

  /**
   * Compiles a mapping.
   *
   * @param levels the levels that a band without a level of its own serves
   * @param delayed whether labels are delayed by the caller, so that the unit of times matters
   */
  public RowMapper(
      Mapping mapping, PathFinder finder, List<Double> levels, boolean delayed, Notes notes) {
    this.mapping = mapping;
    Table table = finder.table();
    CellFormat format = CellFormat.of(mapping.settings());
    numbers = new NumberParser(table, format.decimal(), notes);
    columns = new MappedColumns(mapping, finder, numbers);
    List<Column> timeColumns =
        Stream.of(Field.values())
            .filter(field -> field.type() == Field.Type.TIME)
            .flatMap(field -> Stream.ofNullable(columns.get(field)))
            .toList();
    times = new TimeParser(table, timeColumns, format, delayed || timeColumns.size() > 1, notes);
    boolean ofLabels = mapping.kind() == Mapping.Kind.LABELS;
    groups = !ofLabels ? new GroupColumns(columns, horizon(format.zone()), numbers) : null;
    features = !ofLabels ? new FeatureColumns(columns) : null;
    forecasts = new ForecastColumns(columns, levels, numbers);
    labels = new LabelColumns(columns, notes);
    filter = RowFilter.of(columns);
    usualKey = new TenantKey(usual(Field.TENANT), usual(Field.MODEL));
    needsTenant = table == null && mapping.maps(Field.TENANT);
    needsId = mapping.maps(Field.ID) || mapping.kind() != Mapping.Kind.JOINED;
    needsTime = mapping.maps(Field.TIME);
    FieldPath revision = mapping.path(Field.REVISION);
    revisedByTime =
        revision != null && revision.equals(mapping.path(ofLabels ? Field.TIME : Field.LABEL_TIME));
  }

  /** The default tenant or model: for labels, the constant that the requests are mapped to. */
  private String usual(Field field) {
    FieldPath ofRequests = new Mapping(mapping.settings(), Mapping.Kind.REQUESTS).path(field);
    return mapping.kind() == Mapping.Kind.LABELS
            && ofRequests != null
            && ofRequests.parts().size() == 1
            && ofRequests.parts().get(0) instanceof FieldPath.Constant constant
        ? constant.value()
        : TenantKey.DEFAULT;
  }

  private @Nullable Function<Row, Horizon> horizon(@Nullable ZoneId stated) {
    Column to = columns.get(Field.TARGET_TIME);
    ZoneId zone = stated == null ? ZoneOffset.UTC : stated;
    boolean inMonths = mapping.settings().get(MapOptions.HORIZON).equals("months");
    return to == null ? null : row -> Horizon.of(requestTime, times.read(to, row), zone, inMonths);
  }

  public boolean hasFilter() {
    return filter != null;
  }

  /** Whether the row passes the filter. */
  public boolean wants(Row row) {
    return filter == null || filter.passes(row);
  }

  public TenantKey key(Row row) {
    String tenant = columns.text(Field.TENANT, row);
    if (tenant == null && needsTenant) {
      throw columns.bad(
          Reason.MISSING_FIELD,
          Field.TENANT,
          row,
          "stands where a tenant is needed; a constant is written in single quotes");
    }
    return new TenantKey(
        Objects.requireNonNullElse(tenant, usualKey.tenant()),
        Objects.requireNonNullElse(columns.text(Field.MODEL, row), usualKey.model()));
  }

  /**
   * Null for a joined record or a row that has no id and needs none; empty for a label that has a
   * key instead.
   */
  public @Nullable String id(Row row) {
    String text = columns.text(Field.ID, row);
    if (text != null || !needsId) {
      return text;
    }
    Column id = columns.get(Field.ID);
    boolean ofLabels = mapping.kind() == Mapping.Kind.LABELS;
    if (ofLabels && columns.text(Field.LABEL_KEY, row) != null) {
      return "";
    } else if (id == null) {
      throw ofLabels && columns.get(Field.LABEL_KEY) != null
          ? columns.bad(
              Reason.MISSING_FIELD, Field.LABEL_KEY, row, "stands where a label's key is needed")
          : new BadRow(Reason.MISSING_FIELD, "map.ignore leaves no field for the id");
    }
    String advice =
        row.line() == Row.RECORD || ofLabels
            ? ""
            : "; fill it in, or number the rows by --ignore-columns " + id.name();
    throw columns.bad(Reason.MISSING_FIELD, Field.ID, row, "stands where an id is needed" + advice);
  }

  /** The row's time, or the given one if it has none and needs none. */
  public long time(Row row, long otherwise) {
    return needsTime || columns.cell(Field.TIME, row) != null
        ? timeOf(Field.TIME, row).orElse(otherwise)
        : otherwise;
  }

  /** The time that the row's forecast is for, if the mapping has one. */
  public OptionalLong targetTime(Row row) {
    return timeOf(Field.TARGET_TIME, row);
  }

  /** When the label of a row that has no request became known, if it says. */
  public OptionalLong ownTime(Row row) {
    return columns.isMissing(Field.TIME, row) ? OptionalLong.empty() : timeOf(Field.TIME, row);
  }

  /** When the label of a file's row became known, if it says. */
  public OptionalLong labelTime(Row row, long requestedAt) {
    OptionalLong labelledAt =
        columns.isMissing(Field.LABEL_TIME, row)
            ? OptionalLong.empty()
            : timeOf(Field.LABEL_TIME, row);
    if (labelledAt.orElse(requestedAt) < requestedAt) {
      throw columns.bad(
          Reason.BAD_TIME,
          Field.LABEL_TIME,
          row,
          "is before the request, at "
              + Instant.ofEpochMilli(requestedAt)
              + "; it is the time at which the label became known");
    }
    return labelledAt;
  }

  /** Empty if the field has no column. An empty cell is a fault. */
  private OptionalLong timeOf(Field field, Row row) {
    Column column = columns.get(field);
    return column == null ? OptionalLong.empty() : OptionalLong.of(times.read(column, row));
  }

  public Request request(Row row, TenantKey key, String name, long at, Origin origin) {
    requestTime = at;
    List<Membership> memberships = requireNonNull(groups).read(row);
    List<Feature> inputs = requireNonNull(features).read(row);
    Forecast forecast = forecasts.read(row);
    boolean withLabel = mapping.kind() == Mapping.Kind.JOINED && !labels.isAbsent();
    if (forecast instanceof Forecast.None
        && (withLabel ? !labels.needsNoForecast(row) : forecasts.isMapped())) {
      throw forecasts.missing(row);
    }
    return new Request(
        key,
        name,
        at,
        memberships,
        forecast,
        inputs,
        columns.text(Field.LABEL_KEY, row),
        reply(row),
        origin);
  }

  /** The row's label. In a row that also holds the request, the key is the request's alone. */
  public Label label(
      Row row, TenantKey key, String name, long at, Truth truth, List<Answer> echo, Origin origin) {
    String byKey =
        mapping.kind() == Mapping.Kind.LABELS ? columns.text(Field.LABEL_KEY, row) : null;
    boolean allModels = byKey != null && columns.text(Field.MODEL, row) == null;
    LabelDetails read =
        truth instanceof Truth.None
            ? LabelDetails.PLAIN
            : new LabelDetails(
                byKey,
                allModels,
                revision(row, at),
                columns.number(Field.LABEL_PROBABILITY, row, 1));
    return new Label(key, name, at, truth, echo, read, null, origin);
  }

  /** The row's revision, given its label's time, which is the revision if one column holds both. */
  public long revision(Row row, long labelledAt) {
    if (columns.isMissing(Field.REVISION, row)) {
      return 0;
    } else if (revisedByTime) {
      return labelledAt;
    }
    try {
      return Long.parseLong(
          requireNonNull(columns.text(Field.REVISION, row)).replaceFirst("[.,]0+$", ""));
    } catch (NumberFormatException e) {
      throw columns.bad(
          Reason.BAD_VALUE,
          Field.REVISION,
          row,
          "is not a whole number; count a label's revisions up from 0");
    }
  }

  private Reply reply(Row row) {
    double partition = columns.number(Field.REPLY_PARTITION, row, Reply.ANY_PARTITION);
    if (partition != (int) partition || partition < Reply.ANY_PARTITION) {
      throw columns.bad(
          Reason.BAD_VALUE, Field.REPLY_PARTITION, row, "is not a partition from 0 up");
    }
    return Reply.to((int) partition);
  }

  /** The truth of a row that also holds this forecast; null if it was never labelled. */
  public @Nullable Truth truth(Row row, Forecast forecast) {
    return columns.isTrue(Field.RETRACTED, row)
        ? new Truth.Retracted()
        : labels.read(row, forecast);
  }

  /** The truth of a record that holds no request; null if it has none. */
  public @Nullable Truth truth(Row row) {
    return columns.isTrue(Field.RETRACTED, row) ? new Truth.Retracted() : labels.read(row);
  }

  public BadRow missingLabel(Row row) {
    return labels.missing(row);
  }

  /** The column of a field whose cell is read by the events' own rules, such as an echo. */
  public @Nullable Column column(Field field) {
    return columns.get(field);
  }

  /** A watch for the filter and for each mapped path. */
  public List<PathWatch> watches() {
    return Stream.concat(
            Stream.ofNullable(filter).map(RowFilter::watch), columns.watches().stream())
        .toList();
  }

  /**
   * What the whole file has shown about its numbers and times, as settings for records like its
   * rows.
   */
  public Map<String, String> detected() {
    Map<String, String> settings = new HashMap<>(times.detected());
    if (numbers.foundDecimalComma()) {
      settings.put(MapOptions.DECIMAL.key(), "comma");
    }
    return settings;
  }
}
