package io.coverstream.tenant.window;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.GroupMonitor;

/**
 * A request, label or expiry, as the diagnostics count it at one level.
 *
 * @param late whether the event came after the clock had passed its time, in event-time order
 * @param label for {@link Kind#LABEL}; all others have {@link Label#NONE}
 */
public record WindowEntry(Kind kind, double level, boolean late, Label label) {
  private static final Kind[] KINDS = Kind.values();
  private static final int LATE = 1;
  private static final int CLIPPED = 2;
  private static final int FLAG_BITS = 2;

  /** Stored by position: only append, up to 32 kinds. */
  public enum Kind {
    REQUEST,
    WARM_UP_REQUEST,
    LABEL,
    WARM_UP_LABEL,
    EXPIRY,
    /** Counts nothing, but gives the group a row at this level. */
    NO_EVENT
  }

  /** As {@link GroupMonitor#label} takes it. */
  public record Label(double threshold, double score, long delay, double width, boolean clipped) {
    static final Label NONE = new Label(0, 0, 0, 0, false);
  }

  public WindowEntry(Kind kind, double level, boolean late) {
    this(kind, level, late, Label.NONE);
  }

  void addTo(GroupMonitor monitor, double weight) {
    switch (kind) {
      case REQUEST -> monitor.request(false);
      case WARM_UP_REQUEST -> monitor.request(true);
      case LABEL ->
          monitor.label(
              label.threshold, label.score, weight, label.delay, label.width, label.clipped);
      case WARM_UP_LABEL -> monitor.warmUpLabel();
      case EXPIRY -> monitor.expired();
      case NO_EVENT -> {}
    }
    if (late) {
      monitor.late();
    }
  }

  /** The kind and the flags, in seven bits. */
  @SuppressWarnings("EnumOrdinal")
  int tag() {
    return kind.ordinal() << FLAG_BITS | (late ? LATE : 0) | (label.clipped ? CLIPPED : 0);
  }

  /** Writes all but the {@link #tag}. */
  void write(ByteWriter out) {
    out.level(level);
    if (kind == Kind.LABEL) {
      out.number(label.threshold).number(label.score).count(label.delay).number(label.width);
    }
  }

  static WindowEntry readV1(int tag, ByteReader in) {
    if (tag >> FLAG_BITS >= KINDS.length) {
      throw ByteReader.damaged("a journal's tag of " + tag);
    }
    Kind kind = KINDS[tag >> FLAG_BITS];
    double level = in.level();
    Label label =
        kind == Kind.LABEL
            ? new Label(in.number(), in.number(), in.count(), in.number(), (tag & CLIPPED) != 0)
            : Label.NONE;
    return new WindowEntry(kind, level, (tag & LATE) != 0, label);
  }
}
