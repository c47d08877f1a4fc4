package io.coverstream.tenant.pending;

import io.coverstream.event.Score;

/** What a tenant keeps for one id: an answered request, or a score that came before its request. */
public sealed interface IdEntry permits IdEntry.EarlyScore, AnsweredRequest {
  /** When it began to wait, by the clock. */
  long since();

  /** A score that waits for its request. */
  record EarlyScore(long since, Score score) implements IdEntry {}
}
