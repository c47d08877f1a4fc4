package io.coverstream.tenant.policy;

import io.coverstream.event.Limits;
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
    long stepsPerTurn) {}
