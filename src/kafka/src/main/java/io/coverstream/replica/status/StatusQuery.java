package io.coverstream.replica.status;

import org.jspecify.annotations.Nullable;

/**
 * Which part of a job's status is wanted. What is left out is the best, and still counts in the
 * status.
 *
 * @param tenant null for all
 * @param model null for all
 * @param groups the most rows for each tenant
 */
public record StatusQuery(
    @Nullable String tenant, @Nullable String model, int tenants, int groups) {}
