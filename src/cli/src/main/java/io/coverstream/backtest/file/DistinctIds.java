package io.coverstream.backtest.file;

import static java.util.Objects.requireNonNull;

import io.coverstream.backtest.sort.EventCodec;
import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.backtest.sort.SpillCodec;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Comparator;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one row for each id of a tenant. It prefers the earliest, then a labelled one, then the
 * first in the file. A row that repeats the request with another revision adds its label.
 *
 * <p>The operator matches a label to a request by id alone, so without this step a second row's
 * label could be judged against the first row's forecast.
 */
final class DistinctIds implements Consumer<Input>, AutoCloseable {
  private static final long MEMORY = 64L << 20;
  private static final Comparator<Pair> BY_ID =
      Comparator.comparing((Pair pair) -> pair.request.id())
          .thenComparing(pair -> pair.request.key())
          .thenComparingLong(pair -> pair.request.time())
          .thenComparing(pair -> pair.label == null)
          .thenComparingLong(Pair::revision);

  private final Consumer<Input> sink;
  private final ExternalSorter<Pair> rows =
      new ExternalSorter<>(BY_ID, new PairCodec(new EventCodec()), MEMORY);
  private @Nullable Request unpaired;

  private record Pair(Request request, @Nullable Label label) {
    long revision() {
      return label == null ? 0 : label.details().revision();
    }
  }

  DistinctIds(Consumer<Input> sink) {
    this.sink = sink;
  }

  /** Takes a row's request, and straight after it any label. */
  @Override
  public void accept(Input input) {
    if (unpaired != null) {
      rows.add(new Pair(unpaired, input instanceof Label label ? label : null));
    }
    unpaired = input instanceof Request request ? request : null;
  }

  /** Gives the sink each row's events, or its rejection. */
  void finish() {
    if (unpaired != null) {
      rows.add(new Pair(unpaired, null));
    }
    Request first = null;
    long revision = 0;
    for (Pair row : rows) {
      if (first != null
          && first.id().equals(row.request.id())
          && first.key().equals(row.request.key())) {
        boolean revises = row.revision() > revision && isSame(first, row.request);
        sink.accept(revises ? requireNonNull(row.label) : repeat(first, row));
        revision = revises ? row.revision() : revision;
        continue;
      }
      first = row.request;
      revision = row.revision();
      sink.accept(first);
      if (row.label != null) {
        sink.accept(row.label);
      }
    }
  }

  private static boolean isSame(Request first, Request again) {
    return again.time() == first.time()
        && again.groups().equals(first.groups())
        && again.forecast().equals(first.forecast());
  }

  private static Rejection repeat(Request first, Pair row) {
    Request again = row.request;
    boolean same = isSame(first, again);
    return new Rejection(
        again.origin(),
        again.key(),
        again.id(),
        same && row.label != null ? Reason.REPEATED_SCORE : Reason.CONFLICTING_REQUEST,
        "line %s: line %s has %s, and stands; give each row its own id, or number the rows by --ignore-columns with the id's column"
            .formatted(
                again.origin().offset(),
                first.origin().offset(),
                same ? "the same request" : "this id too"));
  }

  @Override
  public void close() {
    rows.close();
  }

  private record PairCodec(EventCodec events) implements SpillCodec<Pair> {
    @Override
    public void write(Pair pair, DataOutput out) throws IOException {
      events.write(pair.request, out);
      out.writeBoolean(pair.label != null);
      if (pair.label != null) {
        events.write(pair.label, out);
      }
    }

    @Override
    public Pair read(DataInput in) throws IOException {
      return new Pair((Request) events.read(in), in.readBoolean() ? (Label) events.read(in) : null);
    }

    /** A row's label shares its id and its text with its request. */
    @Override
    public long heapBytes(Pair pair) {
      return events.heapBytes(pair.request) + 100;
    }
  }
}
