package io.coverstream.tenant.pending;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.schedule.SizeLimit;
import org.jspecify.annotations.Nullable;

/**
 * Lengthens a tenant's waits by the delays that its labels have had. The longer waits are given up
 * while the tenant is half full, so that they never cause a request to be rejected.
 */
public final class WaitGrowth {
  /** Delays that come in steps, such as 30, 60 and 90 days, each find their request waiting. */
  private static final int MARGIN = 3;

  /** Of n expired requests, about √(n × this) are sampled, and all of the first 250. */
  private static final double SAMPLING = 1000;

  /**
   * Stored as {@code count longestDelay, count expired, flag crowded}.
   *
   * @param longestDelay {@link Policy.Waits#FOREVER} until a label has come, since any is possible
   */
  public record Saved(long longestDelay, long expired, boolean crowded) {
    public static final Saved NO_LABEL = new Saved(Policy.Waits.FOREVER, 0, false);

    /** For state from before delays were kept, if it has had labels. */
    public static final Saved PROMPT_LABELS = new Saved(0, 0, false);

    public void write(ByteWriter out) {
      out.count(longestDelay).count(expired).flag(crowded);
    }

    public static Saved read(ByteReader in) {
      return new Saved(in.count(), in.count(), in.flag());
    }
  }

  private long longestDelay = Policy.Waits.FOREVER;
  private long expired;

  /** It is kept, not asked for, since the work that is due must not change between turns. */
  private boolean crowded;

  private Policy.@Nullable Waits lastGiven;
  private Policy.@Nullable Waits lastGrown;

  /** The waits in force, given those of the settings. */
  @SuppressWarnings("ReferenceEquality") // Every event asks, and a policy has one instance.
  public Policy.Waits of(Policy.Waits given) {
    if (lastGrown == null || given != lastGiven) {
      lastGiven = given;
      lastGrown = given.grownTo(MARGIN * longestDelay);
    }
    return crowded ? given : lastGrown;
  }

  /** A label has come so long after its request, whether or not that still waited. */
  public void sawDelay(long delay) {
    if (delay > longestDelay || longestDelay == Policy.Waits.FOREVER) {
      longestDelay = Math.max(0, delay);
      lastGrown = null;
    }
  }

  /**
   * Counts an expired request that is about to be forgotten, and tells whether to remember it for
   * the longest wait instead. A label for it then shows a delay that no waiting request could.
   */
  public boolean samplesNext() {
    long before = (long) Math.sqrt(SAMPLING * expired++);
    return (long) Math.sqrt(SAMPLING * expired) > before;
  }

  /** Follows each change of the state's size. */
  public void checkRoom(SizeLimit size, long waiting) {
    crowded = size.isHalfFull(waiting);
  }

  public Saved save() {
    return new Saved(longestDelay, expired, crowded);
  }

  public void restore(Saved saved) {
    longestDelay = saved.longestDelay;
    expired = saved.expired;
    crowded = saved.crowded;
    lastGrown = null;
  }
}
