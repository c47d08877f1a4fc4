package io.coverstream.mapping.record;

import io.coverstream.config.Field;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.event.Input;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.Skipped;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.PathWatch;
import io.coverstream.mapping.RowMapper;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.TreeDecoder;
import io.coverstream.wire.field.Text;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads one kind of a user's records through its mapping. Not thread-safe. */
final class MappedReader {
  private static final Pattern FLAG =
      Pattern.compile("--(time-format|date-order|decimal|zone)\\b( (?=point|comma|dmy|mdy|ymd))?");
  private static final String OFFSET_ZEROS = "0".repeat(19);

  private final Mapping.Kind kind;
  private final TreeDecoder trees;
  private final RecordPaths paths;
  private final RowMapper mapper;
  private final @Nullable Column echo;
  private final @Nullable Column served;

  /** A joined record may lack its label, so that no rejection would show a typo there. */
  private final @Nullable PathWatch labelWatch;

  MappedReader(Mapping mapping, TreeDecoder trees, Notes notes) {
    kind = mapping.kind();
    this.trees = trees;
    paths = new RecordPaths(kind);
    try {
      mapper = new RowMapper(mapping, paths, mapping.settings().get(Options.LEVELS), false, notes);
    } catch (InputException e) {
      throw new SettingException(inSettingsWords(e));
    }
    echo = mapper.column(Field.ECHO);
    served = mapper.column(Field.SERVED);
    boolean mapsLabel = mapping.maps(Field.LABEL, Field.LABEL_CLASS, Field.SCORE);
    labelWatch =
        kind == Mapping.Kind.JOINED && !mapsLabel
            ? new PathWatch(kind.key(Field.LABEL), "A label")
            : null;
  }

  boolean hasFilter() {
    return mapper.hasFilter();
  }

  boolean wants(Row row) {
    return mapper.wants(row);
  }

  Map<String, Object> mappedFields(Row row) {
    return paths.values(row);
  }

  List<PathWatch> watches() {
    return Stream.concat(mapper.watches().stream(), Stream.ofNullable(labelWatch)).toList();
  }

  /** A request, a label or both, not yet admitted; or else one rejection, or that it is skipped. */
  List<Input> read(Row row, RawRecord raw, Origin origin) {
    Object decoded = row.cells().get(RecordCells.VALUE);
    if (decoded == null
        || (decoded instanceof Map<?, ?> change && ChangeRecord.isDeletion(change))) {
      return List.of(new Skipped(origin, Skipped.Cause.DELETED));
    }
    Map<?, ?> value = decoded instanceof Map<?, ?> fields ? fields : Map.of();
    TenantKey key = null;
    String id = null;
    try {
      key = mapper.key(row);
      id = Objects.requireNonNullElseGet(mapper.id(row), () -> position(raw));
      if (kind == Mapping.Kind.LABELS) {
        Truth truth = mapper.truth(row);
        if (truth == null && !awaitsLabel(row, value)) {
          throw mapper.missingLabel(row);
        }
        return truth == null || ChangeRecord.repeatsLabel(value, truth, mapper)
            ? List.of(new Skipped(origin, Skipped.Cause.NO_NEW_LABEL))
            : List.of(mapper.label(row, key, id, time(row, raw), truth, echo(row), origin));
      }
      Request request = mapper.request(row, key, id, time(row, raw), origin);
      return kind == Mapping.Kind.REQUESTS
          ? List.of(withServed(request, row))
          : withLabel(request, row, value);
    } catch (BadRow bad) {
      Column empty = bad.emptyColumn();
      String instead = empty == null ? null : paths.instead(empty, row);
      String message = inSettingsWords(bad) + (instead == null ? "" : "; " + instead);
      return rejected(origin, key, id, bad.reason(), message);
    } catch (InputException ambiguous) {
      return rejected(origin, key, id, Reason.BAD_VALUE, inSettingsWords(ambiguous));
    }
  }

  private List<Input> withLabel(Request request, Row row, Map<?, ?> value) {
    Truth truth = mapper.truth(row, request.forecast());
    if (truth == null && awaitsLabel(row, value)) {
      return List.of(new Skipped(request.origin(), Skipped.Cause.NO_NEW_LABEL));
    }
    if (labelWatch != null) {
      labelWatch.saw(row, truth != null);
    }
    Truth judged = truth == null ? new Truth.None() : truth;
    return List.of(
        request,
        mapper.label(
            row, request.key(), request.id(), request.time(), judged, List.of(), request.origin()));
  }

  /** Whether it is a change of a row whose label column is there, and still null. */
  private boolean awaitsLabel(Row row, Map<?, ?> value) {
    Column empty = ChangeRecord.isChange(value) ? mapper.missingLabel(row).emptyColumn() : null;
    if (empty == null || paths.instead(empty, row) != null) {
      return false;
    }
    mapper.watches().forEach(watch -> watch.excuse(row));
    return true;
  }

  private long time(Row row, RawRecord raw) {
    long time = mapper.time(row, raw.timestamp() < 0 ? Long.MIN_VALUE : raw.timestamp());
    if (time == Long.MIN_VALUE) {
      throw new BadRow(
          Reason.MISSING_FIELD,
          kind.key(Field.TIME) + " is not set, and the Kafka record has no timestamp");
    }
    return time;
  }

  private Request withServed(Request request, Row row) {
    return served != null && served.cell(row) instanceof List<?> answers
        ? request.withServed(trees.served(answers))
        : request;
  }

  private List<Answer> echo(Row row) {
    Object cell = echo == null ? null : echo.cell(row);
    return cell == null ? List.of() : trees.echo(cell);
  }

  /**
   * The id of a joined record that has none. It sorts as the partition does, and the timestamp
   * keeps it apart from those of an earlier topic of the same name.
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

  private static List<Input> rejected(
      Origin origin, @Nullable TenantKey key, @Nullable String id, Reason reason, String message) {
    TenantKey shown =
        key == null
            ? null
            : new TenantKey(
                RejectedException.cut(key.tenant()), RejectedException.cut(key.model()));
    return List.of(
        new Rejection(
            origin,
            shown,
            id == null ? null : RejectedException.cut(id),
            reason,
            Text.cut(message + ".", 1200)));
  }

  /**
   * The parsers advise the flags of a file, and a job is given the settings that those stand for.
   */
  private static String inSettingsWords(RuntimeException fault) {
    return FLAG.matcher(String.valueOf(fault.getMessage()))
        .replaceAll(flag -> MapOptions.PREFIX + flag.group(1) + (flag.group(2) == null ? "" : "="));
  }
}
