package io.coverstream.replica.core;

import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import java.util.concurrent.CompletableFuture;

/** What the HTTP server needs of a replica, so that HTTP's rules can be tested without Kafka. */
public interface Backend {
  /** Answers, and queues the request for the job. */
  Prediction answer(Request admitted) throws RejectedException;

  /** Answers, and tells the job nothing. */
  Prediction preview(Request admitted) throws RejectedException;

  /**
   * Sends the label to the job. The result is true once Kafka has it and all earlier events, and
   * false if that does not happen in time. It fails with a {@link RejectedException} if Kafka
   * refuses the label for good.
   */
  CompletableFuture<Boolean> label(Label admitted) throws RejectedException;

  /** Whether the models have been read. Once true, it stays true. */
  boolean isReady();

  Health health();

  /** This takes time in proportion to all groups. */
  JobStatus status(StatusQuery query);
}
