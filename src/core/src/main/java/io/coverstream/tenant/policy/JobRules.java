package io.coverstream.tenant.policy;

import io.coverstream.event.Limits;
import io.coverstream.event.Order;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import java.util.Map;
import java.util.function.Function;

/**
 * What holds for all tenants of a job.
 *
 * @param policies a tenant's policy, given its own settings; bad ones throw an {@link
 *     IllegalArgumentException} that says why
 * @param clockSkew in arrival order, how many milliseconds an event's time may lead the wall clock
 *     and still move a window
 * @param startTime the wall time at which this run of the job began
 * @param outcomes whether anyone reads {@link Outcome}s
 * @param stepsPerTurn how many ids, groups or windows a tenant deals with before others get a turn
 */
public record JobRules(
    Function<Map<String, String>, Policy> policies,
    Order order,
    Limits limits,
    long clockSkew,
    long startTime,
    boolean outcomes,
    Capacity capacity,
    long stepsPerTurn) {
  /** The policy that a change to these settings would give. It rejects bad ones. */
  public Policy policyOf(Map<String, String> own) throws RejectedException {
    Policy policy;
    try {
      policy = policies.apply(own);
    } catch (IllegalArgumentException e) {
      throw new RejectedException(
          Reason.BAD_SETTING,
          RejectedException.cut(String.valueOf(e.getMessage())) + " (The old settings stay.)");
    }
    if (policy.levels().size() > limits.levels()) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "levels: there are %s; set at most %s, or raise limits.levels."
              .formatted(policy.levels().size(), limits.levels()));
    }
    return policy;
  }
}
