package io.coverstream.replica.status;

import org.jspecify.annotations.Nullable;

/**
 * Which part of a job's status is wanted. Limits drop the healthiest rows first. The overall status
 * still includes them.
 *
 * @param tenant null for all
 * @param model null for all
 * @param groups the most rows for each tenant
 */
public record StatusQuery(
    @Nullable String tenant, @Nullable String model, int tenants, int groups) {}
