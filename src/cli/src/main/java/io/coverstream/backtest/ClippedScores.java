package io.coverstream.backtest;

import io.coverstream.config.Options;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;

/** Counts the scores outside a learner's range, which would make a comparison unfair to it. */
final class ClippedScores implements Consumer<Output> {
  private final LongAdder clipped = new LongAdder();

  @Override
  public void accept(Output row) {
    if (row instanceof Outcome outcome
        && !outcome.judgements().isEmpty()
        && outcome.judgements().get(0).clipped()) {
      clipped.increment();
    }
  }

  Optional<String> note(Variant variant) {
    String key = Options.SCORE_RANGE.key();
    String range = variant.settings().tenantDefaults().get(key);
    return clipped.sum() == 0
        ? Optional.empty()
        : Optional.of(
            "Scores outside %s=%s, which %s cannot reach: %s. Set a range that holds them."
                .formatted(key, range, variant.name(), clipped.sum()));
  }
}
