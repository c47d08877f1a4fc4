package io.coverstream.backtest.goal;

import io.coverstream.answer.DecisionRule;
import io.coverstream.diagnose.Goal;
import io.coverstream.event.Outcome;
import org.jspecify.annotations.Nullable;

/**
 * The goal that a tenant ends a run with, which is the one that it is judged by.
 *
 * @param since when it took the place of another; {@code Long.MIN_VALUE} if it did not
 * @param offeredClass for sets over two classes, the one that a yes would stand for
 */
public record TenantGoal(DecisionRule rule, long since, @Nullable String offeredClass) {
  public static final TenantGoal COVERAGE = new TenantGoal(DecisionRule.NONE, Long.MIN_VALUE, null);

  public Goal goal() {
    return rule.goal();
  }

  /** Whether the request was answered under this goal. */
  public boolean includes(Outcome outcome) {
    boolean included = outcome.time() >= since;
    for (Outcome.Judgement each : outcome.judgements()) {
      included &= (each.answer().decision() != null) == goal().decides();
    }
    return included;
  }

  /** Whether the request has a label that the live job would not have got, or not have used. */
  public static boolean isHidden(Outcome outcome, Outcome.Judgement judgement) {
    return outcome.labelTime() != null
        && judgement.answer().decision() != null
        && judgement.score() == null;
  }
}
