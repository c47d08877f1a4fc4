package io.coverstream.tenant.pending;

import io.coverstream.event.Label;

/** What a tenant keeps for one id: an answered request, or a label that came before its request. */
public sealed interface IdEntry permits IdEntry.EarlyLabel, AnsweredRequest {
  /** When it began to wait, by the clock. */
  long since();

  /** A label that waits for its request. */
  record EarlyLabel(long since, Label label) implements IdEntry {}
}
