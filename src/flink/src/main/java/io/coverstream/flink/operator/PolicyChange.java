package io.coverstream.flink.operator;

import io.coverstream.tenant.policy.Policy;
import java.io.Serializable;
import java.util.function.UnaryOperator;

/**
 * Alters every tenant's policy, so that a backtest can run a baseline's learner through the same
 * operator.
 */
public interface PolicyChange extends UnaryOperator<Policy>, Serializable {
  PolicyChange NONE = policy -> policy;
}
