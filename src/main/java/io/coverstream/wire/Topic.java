package io.coverstream.wire;

import io.coverstream.tenant.Diagnostics;
import io.coverstream.tenant.Event;
import io.coverstream.tenant.Output;
import io.coverstream.tenant.Prediction;
import io.coverstream.tenant.Rejection;
import io.coverstream.tenant.Request;
import io.coverstream.tenant.Score;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;

/** What a topic holds, whatever it is named. */
public enum Topic {
  GROUPS("GroupEvent"),
  SCORES("ScoreEvent"),
  TENANTS("TenantEvent"),
  PREDICTIONS("Prediction"),
  DIAGNOSTICS("Diagnostics"),
  REJECTS("Rejection"),
  OUTCOMES("Outcome");

  @SuppressWarnings("ImmutableEnumChecker") // Only ever read.
  private final Schema schema;

  private final long fingerprint;

  Topic(String record) {
    schema = Schemas.current(record);
    fingerprint = SchemaNormalization.parsingFingerprint64(schema);
  }

  public static Topic of(Event event) {
    if (event instanceof Request) {
      return GROUPS;
    }
    return event instanceof Score ? SCORES : TENANTS;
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
    return this == GROUPS || this == SCORES || this == TENANTS;
  }

  /** The schema in {@code avro/}. */
  public Schema schema() {
    return schema;
  }

  long fingerprint() {
    return fingerprint;
  }
}
