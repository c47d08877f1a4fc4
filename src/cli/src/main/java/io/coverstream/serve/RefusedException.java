package io.coverstream.serve;

/** Ends a call before it has changed anything. */
final class RefusedException extends Exception {
  private static final long serialVersionUID = 1;

  private final transient Problem problem;

  RefusedException(Problem problem) {
    super(problem.message(), null, false, false);
    this.problem = problem;
  }

  Problem problem() {
    return problem;
  }
}
