package io.coverstream.tenant.publish;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.learn.Learner;
import io.coverstream.tenant.model.Features;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.model.QuantileTracker;
import io.coverstream.tenant.model.QuantileTrackers;
import io.coverstream.tenant.policy.Policy;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One piece of a tenant's learning, on its way to another tenant as {@code copied_learning}. A
 * tenant can answer after any piece: a group or a bin that is still to come counts as a new one.
 *
 * <pre>
 * piece = version, flag, [count labels, bytes features],
 *         list of (tracker as in the tenant's header, numbers state of the all-rows group),
 *         list of (level, text part, optionalText group, signed bin, numbers state),
 *         bits CRC-32 of all that precedes it
 * </pre>
 *
 * @param start only the first piece has it
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
public record CopiedLearning(@Nullable Start start, List<Tracker> trackers, List<Term> terms) {
  private static final int VERSION = 1;

  /** What a tenant has once. */
  public record Start(long labels, byte[] features) {}

  /** A tracker, with all that it cannot answer without. */
  public record Tracker(QuantileTracker.Saved saved, double[] allRows) {
    public void write(ByteWriter out) {
      saved.write(out);
      out.numbers(allRows);
    }
  }

  /** A tracker's state for a group, or if that is null, for a feature's bin. */
  public record Term(double level, String part, @Nullable String group, int bin, double[] state) {
    public void write(ByteWriter out) {
      out.level(level).text(part).optionalText(group).signed(bin).numbers(state);
    }
  }

  public byte[] toBytes() {
    ByteWriter out = new ByteWriter().begin(VERSION).flag(start != null);
    if (start != null) {
      out.count(start.labels).bytes(start.features);
    }
    return out.list(trackers, Tracker::write).list(terms, Term::write).toCheckedBytes();
  }

  /**
   * Reads a piece, and rejects one that is damaged or that the policy's learner cannot continue.
   */
  public static CopiedLearning read(byte[] bytes, Policy policy) throws RejectedException {
    try {
      ByteReader in = new ByteReader(bytes);
      if (in.version() != VERSION) {
        throw in.unknownVersion("piece of learning", VERSION);
      }
      CopiedLearning piece =
          new CopiedLearning(
              in.checked().flag() ? new Start(in.count(), in.bytes()) : null,
              in.list(each -> new Tracker(QuantileTracker.Saved.read(each, false), each.numbers())),
              in.list(
                  each ->
                      new Term(
                          each.level(),
                          each.text(),
                          each.optionalText(),
                          (int) each.signed(),
                          each.numbers())));

      piece.check(policy);
      return piece;
    } catch (IllegalArgumentException e) {
      throw new RejectedException(
          Reason.BAD_VALUE,
          "copied_learning: " + e.getMessage() + ". Run coverstream tenant copy again.");
    }
  }

  private void check(Policy policy) {
    if (start != null) {
      new Features().replaceBins(start.features);
    }
    Learner any = policy.learners().apply(policy.levels().get(0));
    for (Tracker tracker : trackers) {
      if (QuantileTrackers.learnerFor(tracker.saved, policy) == null) {
        throw new IllegalArgumentException(
            "the settings cannot continue %s at level %s"
                .formatted(RejectedException.cut(tracker.saved.format()), tracker.saved.level()));
      }
      check(tracker.saved.shared(), any.sharedSize());
      check(tracker.allRows, any.groupSize());
      tracker.saved.internal().values().forEach(state -> check(state, any.groupSize()));
    }
    terms.forEach(term -> check(term.state, any.groupSize()));
  }

  private static void check(double[] state, int length) {
    if (state.length != length || !Arrays.stream(state).allMatch(Double::isFinite)) {
      throw new IllegalArgumentException("it was learned under other settings");
    }
  }

  /**
   * Adds the trackers and terms to a tenant's. Groups past the limit are left out, as a request's
   * are.
   */
  public void addTo(QuantileTrackers own, Groups groups, Policy policy, long now, int groupLimit) {
    for (Tracker copy : trackers) {
      QuantileTracker tracker =
          own.addCopy(copy.saved, requireNonNull(QuantileTrackers.learnerFor(copy.saved, policy)));
      load(groups.allRows(now), tracker, copy.allRows, groups);
    }
    for (Term term : terms) {
      QuantileTracker tracker = own.find(term.level, term.part);
      if (tracker != null && term.group == null) {
        tracker.load(term.bin, term.state);
      } else if (tracker != null && term.group != null) {
        load(groups.getOrCreate(term.group, now, groupLimit), tracker, term.state, groups);
      }
    }
  }

  private static void load(
      @Nullable Group group, QuantileTracker tracker, double[] state, Groups groups) {
    if (group != null) {
      group.load(tracker, state);
      groups.noteGrowth(group);
    }
  }
}
