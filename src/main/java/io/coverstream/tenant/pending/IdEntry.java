package io.coverstream.tenant.pending;

import io.coverstream.event.Score;

/** What is known of one id. */
public sealed interface IdEntry permits IdEntry.EarlyScore, AnsweredRequest {
  /** When it began to wait, by the clock. */
  long since();

  /** A score that waits for its request. */
  record EarlyScore(long since, Score score) implements IdEntry {}
}
