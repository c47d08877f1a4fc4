package io.coverstream.wire;

import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.wire.avro.Schemas;
import org.apache.avro.Schema;

/** The job's topics by role, whatever the user has named them. */
public enum Topic {
  GROUPS("GroupEvent"),
  SCORES("ScoreEvent"),
  TENANTS("TenantEvent"),
  PREDICTIONS("Prediction"),
  DIAGNOSTICS("Diagnostics"),
  REJECTS("Rejection"),
  OUTCOMES("Outcome"),
  /**
   * Requests with their labels. It has no schema of its own, and is always read through a mapping.
   */
  JOINED("GroupEvent"),
  /**
   * The requests and labels of replicas, where the other input topics are a user's own. Each is
   * JSON, with a header that says which it is.
   */
  REPLICA_EVENTS("GroupEvent");

  @SuppressWarnings("ImmutableEnumChecker") // Only ever read.
  private final Schema schema;

  Topic(String record) {
    schema = Schemas.current(record);
  }

  public static Topic of(Event event) {
    if (event instanceof Request) {
      return GROUPS;
    }
    return event instanceof Label ? SCORES : TENANTS;
  }

  public static Topic of(Output output) {
    if (output instanceof Prediction) {
      return PREDICTIONS;
    }
    if (output instanceof Diagnostics) {
      return DIAGNOSTICS;
    }
    return output instanceof Rejection ? REJECTS : OUTCOMES;
  }

  /** Whether the job reads this topic. */
  public boolean isInput() {
    return this == GROUPS
        || this == SCORES
        || this == TENANTS
        || this == JOINED
        || this == REPLICA_EVENTS;
  }

  /** The schema in {@code avro/}. */
  public Schema schema() {
    return schema;
  }
}
