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
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.PathWatch;
import io.coverstream.mapping.RowMapper;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.wire.TreeDecoder;
import io.coverstream.wire.field.Text;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads one kind of a user's records through its mapping. Not thread-safe. */
final class MappedReader {
  private static final Pattern FLAG =
      Pattern.compile("--(time-format|date-order|decimal|zone)\\b( (?=point|comma|dmy|mdy|ymd))?");

  private final Mapping.Kind kind;
  private final RecordPaths paths;
  private final RowMapper rows;
  private final RecordMapper mapper;
  private final ChangeReader changes;

  /** A joined record may lack its label, so that no rejection would show a typo there. */
  private final @Nullable PathWatch labelWatch;

  MappedReader(Mapping mapping, TreeDecoder trees, Notes notes) {
    kind = mapping.kind();
    paths = new RecordPaths(mapping);
    try {
      rows = new RowMapper(mapping, paths, mapping.settings().get(Options.LEVELS), false, notes);
    } catch (InputException e) {
      throw new SettingException(inSettingsWords(e));
    }
    mapper = new RecordMapper(mapping, rows, paths, trees);
    changes = new ChangeReader(mapper);
    boolean mapsLabel = mapping.maps(Field.LABEL, Field.LABEL_CLASS, Field.SCORE);
    labelWatch =
        kind == Mapping.Kind.JOINED && !mapsLabel
            ? new PathWatch(kind.key(Field.LABEL), "A label")
            : null;
  }

  boolean hasFilter() {
    return rows.hasFilter();
  }

  boolean wants(RecordCells record) {
    if (rows.wants(record.row())) {
      return true;
    }
    // The filter may be there to keep out values that cannot be read.
    ChangeRecord change =
        kind != Mapping.Kind.REQUESTS && record.isDecoded() ? record.change() : null;
    return change != null && changes.leavesFilterWithoutLabel(change);
  }

  Map<String, Object> mappedFields(Row row) {
    return paths.values(row);
  }

  List<PathWatch> watches() {
    return Stream.concat(rows.watches().stream(), Stream.ofNullable(labelWatch)).toList();
  }

  /** A request, labels or both, not yet admitted; or else one rejection, or that it is skipped. */
  List<Input> read(RecordCells record) {
    ChangeRecord change = record.change();
    if (record.get(RecordCells.VALUE) == null || (change != null && change.isDeletion())) {
      return List.of(new Skipped(record.raw().origin(), Skipped.Cause.DELETED));
    }
    try {
      List<Input> ofChange = change != null && givesRowsLabel(change) ? changes.read(change) : null;
      List<Input> inputs = ofChange != null ? ofChange : readPlain(record);
      return inputs.isEmpty()
          ? List.of(new Skipped(record.raw().origin(), Skipped.Cause.NO_NEW_LABEL))
          : inputs;
    } catch (BadRow bad) {
      Column empty = bad.emptyColumn();
      String instead = empty == null ? null : paths.instead(empty, record.row());
      return rejected(
          record, bad.reason(), inSettingsWords(bad) + (instead == null ? "" : "; " + instead));
    } catch (InputException ambiguous) {
      return rejected(record, Reason.BAD_VALUE, inSettingsWords(ambiguous));
    }
  }

  /** A joined record that only looks like a row, and has no lasting id, stands for itself. */
  private boolean givesRowsLabel(ChangeRecord change) {
    return switch (kind) {
      case REQUESTS -> false;
      case LABELS -> true;
      case JOINED ->
          change.unique() || !change.op().isEmpty() || rows.id(change.cells().row()) != null;
    };
  }

  private List<Input> readPlain(RecordCells record) {
    Row row = record.row();
    if (kind == Mapping.Kind.LABELS) {
      Truth truth = rows.truth(row);
      if (truth != null) {
        return List.of(mapper.label(record, truth));
      } else if (!mapper.hasNullLabel(record)) {
        throw rows.missingLabel(row);
      }
      mapper.excuse(record);
      return List.of();
    }
    Request request = mapper.request(record);
    if (kind == Mapping.Kind.REQUESTS) {
      return List.of(request);
    }
    Truth truth = rows.truth(row, request.forecast());
    if (labelWatch != null) {
      labelWatch.saw(row, truth != null);
    }
    Truth judged = truth == null ? new Truth.None() : truth;
    return List.of(
        request,
        rows.label(
            row, request.key(), request.id(), request.time(), judged, List.of(), request.origin()));
  }

  private List<Input> rejected(RecordCells record, Reason reason, String message) {
    TenantKey shown = null;
    String id = null;
    try {
      TenantKey key = rows.key(record.row());
      shown =
          new TenantKey(RejectedException.cut(key.tenant()), RejectedException.cut(key.model()));
      id = RejectedException.cut(mapper.id(record));
    } catch (BadRow unreadable) {
      // A rejection has only those names that can be read.
    }
    return List.of(
        new Rejection(record.raw().origin(), shown, id, reason, Text.cut(message + ".", 1200)));
  }

  /**
   * The parsers advise the flags of a file, and a job is given the settings that those stand for.
   */
  private static String inSettingsWords(RuntimeException fault) {
    return FLAG.matcher(String.valueOf(fault.getMessage()))
        .replaceAll(flag -> MapOptions.PREFIX + flag.group(1) + (flag.group(2) == null ? "" : "="));
  }
}
