package io.coverstream.tenant.keys;

import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.tenant.pending.LabelRefusals;
import io.coverstream.tenant.policy.Policy;
import java.util.List;

/**
 * A request that has a label key, and what labels by that key have done to it. It is stored as the
 * version and then these fields in order.
 *
 * @param deletions how often its model had been deleted when it came
 * @param since when it began to wait
 * @param revision that of its label, or {@link #UNLABELLED}
 * @param until once labelled, the end of {@code labels.revisable}. Before, 1 if it has expired and
 *     is sampled, and else 0.
 */
record KeyedRequest(
    String model,
    String id,
    long time,
    long fingerprint,
    Expects expects,
    long deletions,
    long since,
    long revision,
    boolean revisable,
    long until) {
  private static final long UNLABELLED = -1;
  private static final int VERSION = 1;

  /**
   * Which labels fit the request, beside the caller's own score. Stored by position: only append.
   */
  enum Expects {
    NOTHING_ELSE,
    NUMBER,
    CLASS;

    static Expects of(Forecast forecast) {
      return forecast instanceof Forecast.None
          ? NOTHING_ELSE
          : forecast instanceof Forecast.Classes ? CLASS : NUMBER;
    }

    boolean fits(Truth truth) {
      return truth instanceof Truth.OwnScore
          || truth instanceof Truth.Retracted
          || (this == NUMBER && truth instanceof Truth.Value)
          || (this == CLASS && ClassScoreFunction.classOf(truth) != null);
    }
  }

  /** A request that begins to wait now. */
  static KeyedRequest of(Request request, long fingerprint, long deletions, long now) {
    return new KeyedRequest(
        request.key().model(),
        request.id(),
        request.time(),
        fingerprint,
        Expects.of(request.forecast()),
        deletions,
        now,
        UNLABELLED,
        false,
        0);
  }

  boolean isLabelled() {
    return revision != UNLABELLED;
  }

  boolean isSampled() {
    return !isLabelled() && until != 0;
  }

  /** The last time at which it is remembered. */
  long rememberedUntil(Policy.Waits waits) {
    long wait = isSampled() ? waits.longestWait() : waits.maxWait();
    return (isLabelled() ? until : since + wait) + waits.remember();
  }

  /** This request, kept for the longest wait so that a label for it shows the delay. */
  KeyedRequest sampled() {
    return new KeyedRequest(
        model, id, time, fingerprint, expects, deletions, since, UNLABELLED, false, 1);
  }

  /** Rejects a label that its model would not take, nor learn a longer wait from. */
  void requireTakes(Label label, Policy.Waits waits, long clock) throws RejectedException {
    if (isLabelled()) {
      LabelRefusals.requireRevisable(label, revision, revisable && clock <= until);
    } else if (!waits.canGrow() && waits.hasExpired(since, clock)) {
      throw LabelRefusals.expired();
    }
    if (!expects.fits(label.truth())) {
      throw mismatch();
    }
  }

  static RejectedException mismatch() {
    return new RejectedException(
        Reason.MISMATCHED_SCORE,
        "The label does not fit a request with its key; send label for a forecast, label_class for class probabilities, and else score.");
  }

  KeyedRequest labelled(Label label, Policy.Waits waits, long now) {
    boolean first = !isLabelled();
    return new KeyedRequest(
        model,
        id,
        time,
        fingerprint,
        expects,
        deletions,
        since,
        label.details().revision(),
        first ? waits.revisable() > 0 : revisable,
        first ? now + waits.revisable() : until);
  }

  /**
   * The label as one for this request alone. It is never before the request, so that it follows
   * that in either order.
   */
  Label labelFrom(Label label) {
    LabelDetails details = label.details();
    return new Label(
        new TenantKey(label.key().tenant(), model),
        id,
        Math.max(time, label.time()),
        label.truth(),
        List.of(),
        LabelDetails.of(details.key(), details.revision(), details.probability()),
        new Label.Joined(time, fingerprint, true),
        label.origin());
  }

  byte[] toBytes(ByteWriter out) {
    out.begin(VERSION)
        .text(model)
        .text(id)
        .signed(time)
        .bits(fingerprint)
        .choice(expects)
        .count(deletions);
    return out.signed(since).signed(revision).flag(revisable).signed(until).toBytes();
  }

  static KeyedRequest read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1 ->
          new KeyedRequest(
              in.text(),
              in.text(),
              in.signed(),
              in.bits(),
              in.choice(Expects.values()),
              in.count(),
              in.signed(),
              in.signed(),
              in.flag(),
              in.signed());
      default -> throw in.unknownVersion("request with a label key", VERSION);
    };
  }
}
