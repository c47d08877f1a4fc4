package io.coverstream.mapping;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Request;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.CellFormat;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.NumberText;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import io.coverstream.mapping.cell.TimeParser;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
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
  private final @Nullable Column tenant;
  private final @Nullable Column model;
  private final @Nullable Column id;
  private final @Nullable Column labelKey;
  private final @Nullable Column time;
  private final @Nullable Column targetTime;
  private final @Nullable Column labelTime;
  private final @Nullable Column replyPartition;
  private final @Nullable Column filtered;
  private final Mapping.@Nullable Filter filter;
  private final @Nullable PathWatch filterWatch;
  private final @Nullable GroupColumns groups;
  private final @Nullable FeatureColumns features;
  private final ForecastColumns forecasts;
  private final LabelColumns labels;
  private final DetailColumns details;
  private final TenantKey usualKey;
  private final boolean needsTenant;
  private final boolean needsId;
  private final boolean needsTime;

  /** That of the request being read, from which its horizon counts. */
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
    columns = new MappedColumns(mapping, finder);
    Table table = finder.table();
    CellFormat format = CellFormat.of(mapping.settings());
    numbers = new NumberParser(table, format.decimal(), notes);
    tenant = columns.field(Field.TENANT);
    model = columns.field(Field.MODEL);
    boolean ofLabels = mapping.kind() == Mapping.Kind.LABELS;
    id = ofLabels ? columns.field(Field.ID, Field.LABEL_KEY) : columns.field(Field.ID);
    labelKey = ofLabels ? columns.field(Field.LABEL_KEY, Field.ID) : columns.field(Field.LABEL_KEY);
    time = columns.field(Field.TIME);
    targetTime = mapping.maps(Field.TARGET_TIME) ? columns.field(Field.TARGET_TIME) : null;
    labelTime = table == null ? null : columns.field(Field.LABEL_TIME);
    replyPartition = columns.field(Field.REPLY_PARTITION);
    List<Column> timeColumns =
        Stream.of(time, targetTime, labelTime).filter(Objects::nonNull).toList();
    times = new TimeParser(table, timeColumns, format, delayed || timeColumns.size() > 1, notes);

    groups = !ofLabels ? new GroupColumns(columns, horizon(format.zone()), numbers) : null;
    features = !ofLabels ? new FeatureColumns(columns) : null;
    forecasts = new ForecastColumns(columns, levels, numbers);
    labels = new LabelColumns(columns, numbers, notes);
    details = new DetailColumns(columns, numbers);
    filter = mapping.filter();
    String where = mapping.kind().prefix() + MapOptions.WHERE;
    filtered =
        filter == null
            ? null
            : new MappedColumns(mapping, finder).joined(filter.path(), where, false);
    filterWatch =
        filter == null ? null : new PathWatch(where, filter.path().text() + "=" + filter.value());
    usualKey = new TenantKey(usual(Field.TENANT), usual(Field.MODEL));
    needsTenant = table == null && mapping.maps(Field.TENANT);
    needsId = mapping.maps(Field.ID) || mapping.kind() != Mapping.Kind.JOINED;
    needsTime = mapping.maps(Field.TIME);
  }

  /** A label that names no tenant or model is for the one that all requests have. */
  private String usual(Field field) {
    FieldPath ofRequests = new Mapping(mapping.settings(), Mapping.Kind.REQUESTS).path(field);
    return mapping.kind() == Mapping.Kind.LABELS
            && ofRequests != null
            && ofRequests.parts().size() == 1
            && ofRequests.parts().get(0) instanceof FieldPath.Constant constant
        ? constant.value()
        : TenantKey.DEFAULT;
  }

  private @Nullable Column horizon(@Nullable ZoneId zone) {
    Column to = targetTime;
    if (to == null) {
      return null;
    }
    boolean inMonths = mapping.settings().get(MapOptions.HORIZON).equals("months");
    return new Column(
        Horizon.NAME,
        row ->
            Horizon.of(
                requestTime, times.read(to, row), zone == null ? ZoneOffset.UTC : zone, inMonths));
  }

  public boolean hasFilter() {
    return filter != null;
  }

  /** Whether the row passes the filter. The number 1.0 passes for 1, and True for true. */
  public boolean wants(Row row) {
    if (filter == null || filtered == null || filterWatch == null) {
      return true;
    }
    String text = Cells.text(filtered.cell(row));
    String value = filter.value();
    boolean passes =
        text.equals(value)
            || (text.equalsIgnoreCase(value) && value.matches("(?i)true|false"))
            || (!(filtered.cell(row) instanceof String)
                && NumberText.isPlain(text)
                && NumberText.isPlain(value)
                && new BigDecimal(text).compareTo(new BigDecimal(value)) == 0);
    filterWatch.saw(row, passes);
    return passes;
  }

  public TenantKey key(Row row) {
    String tenantName = tenant == null ? "" : tenant.text(row);
    if (tenant != null && needsTenant && tenantName.isEmpty()) {
      throw new BadRow(
          Reason.MISSING_FIELD,
          tenant,
          tenant.cell(row),
          "stands where a tenant is needed; a constant is written in single quotes");
    }
    String modelName = model == null ? "" : model.text(row);
    return new TenantKey(
        tenantName.isEmpty() ? usualKey.tenant() : tenantName,
        modelName.isEmpty() ? usualKey.model() : modelName);
  }

  /**
   * Null for a joined record or a row that has no id and needs none; empty for a label that has a
   * key instead.
   */
  public @Nullable String id(Row row) {
    String text = id == null ? "" : id.text(row);
    if (!text.isEmpty() || !needsId) {
      return text.isEmpty() ? null : text;
    }
    if (mapping.kind() == Mapping.Kind.LABELS && labelKey != null) {
      if (!labelKey.text(row).isEmpty()) {
        return "";
      } else if (id == null) {
        throw new BadRow(
            Reason.MISSING_FIELD,
            labelKey,
            labelKey.cell(row),
            "stands where a label's key is needed");
      }
    }
    if (id == null) {
      throw new BadRow(Reason.MISSING_FIELD, "map.ignore leaves no field for the id");
    }
    String advice =
        row.line() == Row.RECORD || mapping.kind() == Mapping.Kind.LABELS
            ? ""
            : "; fill it in, or number the rows by --ignore-columns " + id.name();
    throw new BadRow(
        Reason.MISSING_FIELD, id, id.cell(row), "stands where an id is needed" + advice);
  }

  /** The row's time, or the given one if it has none and needs none. */
  public long time(Row row, long otherwise) {
    return time == null || (!needsTime && time.cell(row) == null)
        ? otherwise
        : times.read(time, row);
  }

  /** The time that the row's forecast is for, if the mapping has one. */
  public OptionalLong targetTime(Row row) {
    return targetTime == null ? OptionalLong.empty() : OptionalLong.of(times.read(targetTime, row));
  }

  /** When the label of a row that has no request became known, if it says. */
  public OptionalLong ownTime(Row row) {
    return time == null || Cells.isMissing(time.cell(row))
        ? OptionalLong.empty()
        : OptionalLong.of(times.read(time, row));
  }

  /** When the label of a file's row became known, if it says. */
  public OptionalLong labelTime(Row row, long requestedAt) {
    if (labelTime == null || Cells.isMissing(labelTime.cell(row))) {
      return OptionalLong.empty();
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
    return OptionalLong.of(labelledAt);
  }

  public Request request(
      Row row, TenantKey key, String name, long at, List<Reply.Header> headers, Origin origin) {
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
        key, name, at, memberships, forecast, inputs, labelKey(row), reply(row, headers), origin);
  }

  private @Nullable String labelKey(Row row) {
    String text = labelKey == null ? "" : labelKey.text(row);
    return text.isEmpty() ? null : text;
  }

  /** The row's score. In a row that also holds the request, the key is the request's alone. */
  public Label score(
      Row row,
      TenantKey key,
      String name,
      long at,
      Truth truth,
      List<Thresholds> echo,
      Origin origin) {
    String byKey = mapping.kind() == Mapping.Kind.LABELS ? labelKey(row) : null;
    boolean allModels = byKey != null && (model == null || model.text(row).isEmpty());
    LabelDetails read =
        truth instanceof Truth.None
            ? LabelDetails.PLAIN
            : new LabelDetails(
                byKey, allModels, details.revision(row, at), details.probability(row));
    return new Label(key, name, at, truth, echo, read, null, origin);
  }

  private Reply reply(Row row, List<Reply.Header> headers) {
    double partition = numbers.optional(replyPartition, row);
    if (replyPartition == null || Double.isNaN(partition)) {
      return headers.isEmpty() ? Reply.PLAIN : new Reply(Reply.ANY_PARTITION, headers);
    }
    if (partition != (int) partition || partition < Reply.ANY_PARTITION) {
      throw new BadRow(
          Reason.BAD_VALUE,
          replyPartition,
          replyPartition.cell(row),
          "is not a partition from 0 up");
    }
    return new Reply((int) partition, headers);
  }

  /** The truth of a row that also holds this forecast; null if it was never labelled. */
  public @Nullable Truth truth(Row row, Forecast forecast) {
    return details.isRetracted(row) ? new Truth.Retracted() : labels.read(row, forecast);
  }

  /** The truth of a record that holds no request; null if it has none. */
  public @Nullable Truth truth(Row row) {
    return details.isRetracted(row) ? new Truth.Retracted() : labels.read(row);
  }

  public BadRow missingLabel(Row row) {
    return labels.missing(row);
  }

  /** The column of a label's echo, whose cell is read by the events' own rules. */
  public @Nullable Column echo() {
    return columns.field(Field.ECHO);
  }

  /** The same for what a request was served. */
  public @Nullable Column served() {
    return columns.field(Field.SERVED);
  }

  /** A watch for the filter and for each mapped path. */
  public List<PathWatch> watches() {
    return Stream.concat(Stream.ofNullable(filterWatch), columns.watches().stream()).toList();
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
