package io.coverstream.backtest;

import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.TenantKey;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The time from which a tenant's runs are compared: that of the first request that a baseline
 * answered. Without it, only the other runs would be graded on their first, worst answers.
 */
final class ComparisonStart {
  private final Map<TenantKey, Long> starts = new ConcurrentHashMap<>();

  /** Takes a baseline's rows, in which a prediction comes before its outcome. */
  void watch(Output row) {
    if (row instanceof Prediction prediction
        && prediction.answers().get(0).kind() != Answer.Kind.WARM_UP) {
      starts.putIfAbsent(prediction.key(), prediction.time());
    }
  }

  boolean isReached() {
    return !starts.isEmpty();
  }

  boolean includes(Outcome outcome) {
    return outcome.time() >= starts.getOrDefault(outcome.key(), Long.MAX_VALUE);
  }
}
