package io.coverstream.mapping.record;

import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.RowChange;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.RowMapper;
import io.coverstream.mapping.cell.BadRow;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Reads a change of a table's row as the label that the row has now, and on a joined topic as its
 * request too. Whether that is news is for the tenant to tell, unless the record itself shows it.
 */
final class ChangeReader {
  /** A label that is so much older than its record was probably read in a snapshot. */
  private static final long STALE_MILLIS = Duration.ofDays(1).toMillis();

  private final RecordMapper mapper;
  private final RowMapper rows;
  private final boolean joined;
  private final boolean mapsRevision;

  ChangeReader(RecordMapper mapper) {
    this.mapper = mapper;
    rows = mapper.rows();
    joined = mapper.mapping().kind() == Mapping.Kind.JOINED;
    mapsRevision = mapper.mapping().maps(Field.REVISION);
  }

  /** Whether a row that the filter no longer passes has lost a label that was read. */
  boolean leavesFilterWithoutLabel(ChangeRecord change) {
    return !change.isDeletion()
        && change.hasBefore()
        && earlierLabel(change) != null
        && mapper.hasNullLabel(change.cells());
  }

  /**
   * The row's request and label, and a retraction if the label has left another request. It is
   * empty if the change brings nothing, and null if the table has no column for the label.
   */
  @Nullable List<Input> read(ChangeRecord change) {
    RecordCells record = change.cells();
    Label earlier = earlierLabel(change);
    Request request = null;
    BadRow noRequest = null;
    try {
      request = joined ? mapper.request(record) : null;
    } catch (BadRow fault) {
      noRequest = fault;
    }
    Truth truth;
    try {
      truth =
          request == null ? rows.truth(record.row()) : rows.truth(record.row(), request.forecast());
    } catch (BadRow fault) {
      // The label is as it was, so it has been read, unless a filter or another key kept it out.
      if (fault.isUnavailable() && !rows.hasFilter() && !change.isFirst()) {
        return List.of();
      }
      throw fault;
    }

    Label label;
    if (truth != null) {
      if (noRequest != null && !noRequest.isUnavailable()) {
        throw noRequest;
      }
      label = marked(mapper.label(record, truth), change, change.rowDigest());
      if (earlier != null && change.hasBefore() && repeats(label, earlier, change)) {
        return List.of();
      }
    } else if (mapper.hasNullLabel(record)) {
      label =
          earlier == null && (change.isFirst() || change.hasBefore()) ? null : retraction(change);
      // A request waits for its label's change, unless that change may come without its columns.
      request = !change.hasBefore() && mapper.paths().hasLargeColumn(record) ? request : null;
      mapper.excuse(record);
    } else {
      return null;
    }
    List<Input> inputs = new ArrayList<>(3);
    if (request != null) {
      inputs.add(request);
    }
    if (label != null) {
      inputs.add(label);
    }
    if (earlier != null && (label == null || !isForSameRequest(label, earlier))) {
      long time = label == null ? change.time() : label.time();
      Label taken =
          new Label(
              earlier.key(),
              earlier.id(),
              time,
              new Truth.Retracted(),
              List.of(),
              earlier.details(),
              null,
              earlier.origin());
      // As another row's, it leaves the new label alone, and still cannot overtake the old one.
      inputs.add(marked(taken, change, -change.rowDigest()));
    }
    return inputs;
  }

  /** The label that was read from the row before this change, if the record shows one. */
  private @Nullable Label earlierLabel(ChangeRecord change) {
    RecordCells before = change.earlier();
    if (before == null) {
      return null;
    }
    try {
      Truth truth = rows.wants(before.row()) ? rows.truth(before.row()) : null;
      return truth == null ? null : mapper.label(before, truth, 0);
    } catch (BadRow noLabel) {
      return null;
    } finally {
      mapper.excuse(before);
    }
  }

  /** An emptied row shows whether the label and the filter come from the table's row at all. */
  private boolean repeats(Label label, Label earlier, ChangeRecord change) {
    if (!isForSameRequest(label, earlier)
        || !label.truth().equals(earlier.truth())
        || label.details().probability() != earlier.details().probability()) {
      return false;
    }
    RecordCells emptied = change.withRow(Map.of(), null);
    boolean ofRow =
        rows.truth(emptied.row()) == null && !(rows.hasFilter() && rows.wants(emptied.row()));
    mapper.excuse(emptied);
    return ofRow;
  }

  private static boolean isForSameRequest(Label one, Label other) {
    return one.key().equals(other.key())
        && one.id().equals(other.id())
        && Objects.equals(one.details().key(), other.details().key());
  }

  /** Null if the row names no request yet. A null label's time is mostly null too. */
  private @Nullable Label retraction(ChangeRecord change) {
    try {
      long time = rows.ownTime(change.cells().row()).orElse(change.time());
      return marked(
          mapper.label(change.cells(), new Truth.Retracted(), time), change, change.rowDigest());
    } catch (BadRow incomplete) {
      return null;
    }
  }

  /** Says that the label is from this row. */
  private Label marked(Label label, ChangeRecord change, long row) {
    RecordCells record = change.cells();
    boolean snapshot =
        change.op().isEmpty()
            ? mapper.cell(Field.TIME, record) == null || label.time() < change.time() - STALE_MILLIS
            : change.op().equals("r");
    boolean ownRevision = mapsRevision || mapper.cell(Field.REVISION, record) != null;
    LabelDetails read = label.details();
    LabelDetails details =
        new LabelDetails(
            read.key(),
            read.allModels(),
            ownRevision ? rows.revision(record.row(), label.time()) : change.position(),
            read.probability(),
            // A row that holds its own request cannot move its label to another.
            new RowChange(joined ? 0 : row, snapshot));
    return new Label(
        label.key(),
        label.id(),
        label.time(),
        label.truth(),
        label.echo(),
        details,
        null,
        label.origin());
  }
}
