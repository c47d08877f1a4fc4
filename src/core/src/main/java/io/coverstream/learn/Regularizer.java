package io.coverstream.learn;

import io.coverstream.api.PublicApi;

/**
 * The regularizer R of {@link Ftrl}: a sum, over the groups, of one strictly convex function r.
 *
 * <p>It must split by group, because a request touches only its own groups. An implementation is
 * immutable, and its two functions are each other's inverse. The built-in ones use {@link
 * StrictMath}, which gives the same thresholds on every machine.
 */
@PublicApi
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
    record Euclidean(double step) implements Regularizer {
      @Override
      public double gradient(double theta) {
        return theta / step;
      }

      @Override
      public double theta(double debt) {
        return step * debt;
      }

      @Override
      public String name() {
        return "euclidean(" + FormatName.of(step) + ")";
      }
    }
    return new Euclidean(Require.positive("step", step));
  }

  /**
   * r = (θ·ln(θ/θ₀) − θ)/η, so θ = θ₀·exp(η·debt): multiplicative weights.
   *
   * <p>θ stays positive. Where a group needs a negative term, its debt grows without end and it
   * stays over-covered.
   */
  static Regularizer entropy(double step, double theta0) {
    record Entropy(double step, double theta0) implements Regularizer {
      @Override
      public double gradient(double theta) {
        return StrictMath.log(theta / theta0) / step;
      }

      @Override
      public double theta(double debt) {
        return theta0 * StrictMath.exp(step * debt);
      }

      @Override
      public String name() {
        return "entropy(" + FormatName.of(step) + "," + FormatName.of(theta0) + ")";
      }
    }
    return new Entropy(Require.positive("step", step), Require.positive("theta0", theta0));
  }

  /**
   * r = (θ·asinh(θ/β) − √(θ² + β²))/η, so θ = β·sinh(η·debt). It acts like gradient descent while
   * |θ| is below β, and like multiplicative weights, of either sign, above.
   */
  static Regularizer hyperbolicEntropy(double step, double beta) {
    record HyperbolicEntropy(double step, double beta) implements Regularizer {
      @Override
      public double gradient(double theta) {
        double size = Math.abs(theta / beta);
        double asinh = StrictMath.log1p(size + size * (size / (1 + StrictMath.hypot(1, size))));
        return Math.copySign(asinh, theta) / step;
      }

      @Override
      public double theta(double debt) {
        return beta * StrictMath.sinh(step * debt);
      }

      @Override
      public String name() {
        return "hyperbolic-entropy(" + FormatName.of(step) + "," + FormatName.of(beta) + ")";
      }
    }
    return new HyperbolicEntropy(Require.positive("step", step), Require.positive("beta", beta));
  }
}
