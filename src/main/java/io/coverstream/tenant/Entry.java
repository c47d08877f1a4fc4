package io.coverstream.tenant;

/** What is known of one id. */
sealed interface Entry permits Entry.EarlyScore, Ticket {
  /** When it began to wait, by the clock. */
  long since();

  /** A score that waits for its request. */
  record EarlyScore(long since, Score score) implements Entry {}
}
