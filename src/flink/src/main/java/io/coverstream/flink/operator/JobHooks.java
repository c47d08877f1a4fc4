package io.coverstream.flink.operator;

import io.coverstream.flink.state.Pipeline;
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
    InputBounds bounds,
    Pipeline pipeline,
    PolicyChange policyChange,
    Guard guard,
    ModelsTopic.@Nullable Opener models)
    implements Serializable {
  /** Those of a user's job. */
  public static final JobHooks NONE = live(InputBounds.UNKNOWN, Pipeline.UNKNOWN, () -> {}, null);

  /** Alters every tenant's policy, so that a backtest can run a baseline through the same rules. */
  public interface PolicyChange extends UnaryOperator<Policy>, Serializable {}

  /** Throws if the job must not go on. */
  public interface Guard extends Serializable {
    void check();
  }

  public static JobHooks live(
      InputBounds bounds, Pipeline pipeline, Guard guard, ModelsTopic.@Nullable Opener models) {
    return new JobHooks(bounds, pipeline, policy -> policy, guard, models);
  }

  public static JobHooks backtest(InputBounds bounds, Pipeline pipeline, PolicyChange change) {
    return new JobHooks(bounds, pipeline, change, () -> {}, null);
  }
}
