package io.coverstream.testing;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Waits on a condition, in place of a sleep. */
public final class Await {
  /** Long enough for a slow and busy machine. Only a test that fails waits this long. */
  public static final Duration TIMEOUT = Duration.ofMinutes(4);

  private Await() {}

  /** Checks at once, and then ten times a second. */
  public static ConditionFactory await(String what) {
    return Awaitility.await(what)
        .atMost(TIMEOUT)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(100))
        // Awaitility would otherwise fail this wait for an exception in another test's thread.
        .dontCatchUncaughtExceptions();
  }
}
