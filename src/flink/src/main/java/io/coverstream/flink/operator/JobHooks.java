package io.coverstream.flink.operator;

import io.coverstream.tenant.policy.Policy;
import java.io.Serializable;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * What Coverstream's own jobs add to the operators.
 *
 * @param models null unless the job publishes them
 */
public record JobHooks(
    InputBounds bounds, PolicyChange policyChange, Guard guard, ModelsTopic.@Nullable Opener models)
    implements Serializable {
  /** Those of a user's job. */
  public static final JobHooks NONE = live(InputBounds.UNKNOWN, () -> {}, null);

  /** Alters every tenant's policy, so that a backtest can run a baseline through the same rules. */
  public interface PolicyChange extends UnaryOperator<Policy>, Serializable {}

  /** Throws if the job must not go on. */
  public interface Guard extends Serializable {
    void check();
  }

  public static JobHooks live(
      InputBounds bounds, Guard guard, ModelsTopic.@Nullable Opener models) {
    return new JobHooks(bounds, policy -> policy, guard, models);
  }

  public static JobHooks backtest(InputBounds bounds, PolicyChange change) {
    return new JobHooks(bounds, change, () -> {}, null);
  }
}
