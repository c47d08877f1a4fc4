package io.coverstream.learn;

/**
 * The regularizer R of {@link Ftrl}: a sum, over the groups, of one strictly convex function r.
 *
 * <p>It must split by group, because a request touches only its own groups. An implementation is
 * immutable, and its two functions are each other's inverse.
 */
public interface Regularizer {
  /** r′(θ), which rises with θ. */
  double gradient(double theta);

  /** The θ at which r′(θ) = debt. It may overflow to infinity, but is never NaN. */
  double theta(double debt);

  /**
   * Names the function and its parameters, such as {@code euclidean(0.1)}. State saved under one
   * name is not continued under another.
   */
  String name();

  /** r = θ²/2η, so θ = η·debt. This is {@link Gcaci}. */
  static Regularizer euclidean(double step) {
    return new Regularizers.Euclidean(Require.positive("step", step));
  }

  /**
   * r = (θ·ln(θ/θ₀) − θ)/η, so θ = θ₀·exp(η·debt): multiplicative weights.
   *
   * <p>θ stays positive. Where a group needs a negative term, its debt grows without end and it
   * stays over-covered.
   */
  static Regularizer entropy(double step, double theta0) {
    return new Regularizers.Entropy(
        Require.positive("step", step), Require.positive("theta0", theta0));
  }

  /**
   * r = (θ·asinh(θ/β) − √(θ² + β²))/η, so θ = β·sinh(η·debt). It acts like gradient descent while
   * |θ| is below β, and like multiplicative weights, of either sign, above.
   */
  static Regularizer hyperbolicEntropy(double step, double beta) {
    return new Regularizers.HyperbolicEntropy(
        Require.positive("step", step), Require.positive("beta", beta));
  }
}
