package io.coverstream.serve;

/** Why the server turns a call down, beside the reasons for which the job rejects a record. */
enum Refusal {
  /** The call is not valid HTTP, or a parameter or header is wrong. */
  BAD_CALL(400),
  UNAUTHORIZED(401),
  /** The token is for other tenants, or for other routes. */
  FORBIDDEN(403),
  /** Another web site's page made the call. */
  FOREIGN_SITE(403),
  NOT_FOUND(404),
  WRONG_METHOD(405),
  TOO_SLOW(408),
  TOO_LARGE(413),
  COMPRESSED(415),
  /** The mapping takes the record for neither a request nor a label. */
  SKIPPED(422),
  /** A bug in the server. */
  INTERNAL(500),
  NOT_READY(503),
  /** This server does not hold the tenant's model. */
  NOT_HELD(503),
  /** Kafka does not have the label, as far as the server knows. */
  NOT_CONFIRMED(503),
  STOPPING(503);

  final int status;

  Refusal(int status) {
    this.status = status;
  }

  Problem problem(String message) {
    return new Problem(status, name(), message, null, null);
  }

  RefusedException because(String message) {
    return new RefusedException(problem(message));
  }
}
