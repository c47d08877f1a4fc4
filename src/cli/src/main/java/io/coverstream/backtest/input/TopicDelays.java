package io.coverstream.backtest.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.coverstream.backtest.layout.LongestDelays;
import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.backtest.sort.SpillCodec;
import io.coverstream.event.Fingerprint;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Comparator;

/**
 * Pairs the times of topics' requests and labels, on disk if need be, to find the {@link
 * LongestDelays}.
 */
final class TopicDelays implements AutoCloseable {
  private static final long MEMORY = 16L << 20;
  private static final long NEVER = Long.MIN_VALUE;

  /** What a change feed's row says while it has no label. A label's fingerprint is odd. */
  private static final int NO_LABEL = 2;

  /**
   * One event under one of its names.
   *
   * @param says 0 for a request, and else the label's {@link Fingerprint}
   */
  private record Sighting(String name, long time, int says, boolean revised) {}

  private final ExternalSorter<Sighting> sorted =
      new ExternalSorter<>(
          Comparator.comparing(Sighting::name)
              .thenComparingLong(Sighting::time)
              .thenComparing(each -> each.says != 0),
          new Codec(),
          MEMORY);

  void add(Input input) {
    if (input instanceof Request request) {
      sorted.add(new Sighting(byId(request.key(), request.id()), request.time(), 0, false));
      if (request.labelKey() != null) {
        sorted.add(
            new Sighting(byKey(request.key(), request.labelKey()), request.time(), 0, false));
      }
    } else if (input instanceof Label label && !(label.truth() instanceof Truth.None)) {
      String name =
          label.isByKey()
              ? byKey(label.key(), requireNonNull(label.details().key()))
              : byId(label.key(), label.id());
      sorted.add(
          new Sighting(
              name,
              label.time(),
              label.isEmptyRow() ? NO_LABEL : Fingerprint.of(label),
              label.details().revision() > 0));
    }
  }

  private static String byId(TenantKey model, String id) {
    return id + '\0' + model.tenant() + '\0' + model.model();
  }

  private static String byKey(TenantKey model, String key) {
    return key + '\0' + model.tenant();
  }

  LongestDelays finish() {
    LongestDelays longest = LongestDelays.NONE;
    Sighting last = null;
    long waitingSince = NEVER;
    long labelledAt = NEVER;
    boolean early = false;
    for (Sighting each : sorted) {
      if (last == null || !last.name.equals(each.name)) {
        waitingSince = NEVER;
        labelledAt = NEVER;
        early = false;
      }
      if (each.says == 0) {
        if (early) {
          longest = longest.with(labelledAt - each.time, 0);
        } else if (waitingSince == NEVER) {
          waitingSince = each.time;
        }
        early = false;
      } else if (each.says != NO_LABEL && (waitingSince != NEVER || labelledAt == NEVER)) {
        early = waitingSince == NEVER;
        longest = early ? longest : longest.with(each.time - waitingSince, 0);
        waitingSince = NEVER;
        labelledAt = each.time;
      } else if (each.revised
          && !early
          && labelledAt != NEVER
          && each.says != requireNonNull(last).says) {
        longest = longest.with(0, Math.max(1, each.time - labelledAt));
      }
      last = each;
    }
    return longest;
  }

  @Override
  public void close() {
    sorted.close();
  }

  private static final class Codec implements SpillCodec<Sighting> {
    @Override
    public void write(Sighting item, DataOutput out) throws IOException {
      SpillCodec.writeBytes(item.name.getBytes(UTF_8), out);
      out.writeLong(item.time);
      out.writeInt(item.says);
      out.writeBoolean(item.revised);
    }

    @Override
    public Sighting read(DataInput in) throws IOException {
      return new Sighting(
          new String(SpillCodec.readBytes(in), UTF_8),
          in.readLong(),
          in.readInt(),
          in.readBoolean());
    }

    @Override
    public long heapBytes(Sighting item) {
      return 96 + 2L * item.name.length();
    }
  }
}
