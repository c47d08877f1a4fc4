package io.coverstream.event;

import java.io.Serializable;

/**
 * What bounds a record and a tenant's state.
 *
 * @param recordBytes a record's value and headers together
 * @param nameLength characters in a tenant, model, id, group or class name
 * @param classes per request, and per tenant where each class has its own threshold
 * @param waiting per tenant: requests that wait for a score, and scores that wait for a request,
 *     each
 * @param predictionBytes what the predictions topic takes in one row
 * @param tenantBytes a tenant's state
 * @param requestsPerKey the requests that share a label key, in all of a tenant's models
 */
public record Limits(
    int recordBytes,
    int nameLength,
    int groupsPerEvent,
    int groupsPerTenant,
    int classes,
    int levels,
    long waiting,
    long predictionBytes,
    long tenantBytes,
    int requestsPerKey)
    implements Serializable {
  public static final Limits DEFAULT =
      new Limits(
          256 * 1024, 256, 256, 100_000, 1000, 16, 50_000_000, 1 << 20, Long.MAX_VALUE, 10_000);
}
