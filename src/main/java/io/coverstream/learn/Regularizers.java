package io.coverstream.learn;

/** The built-in regularizers. {@link StrictMath} gives the same thresholds on every machine. */
final class Regularizers {
  private Regularizers() {}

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
}
