package io.coverstream.replica.core;

import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;

/** What the HTTP server needs of a replica, so that HTTP's rules can be tested without Kafka. */
public interface Backend {
  /** Answers, and queues the request for the job. */
  Prediction answer(Request admitted) throws RejectedException;

  /** Answers, and tells the job nothing. */
  Prediction preview(Request admitted) throws RejectedException;

  /** Queues the label for the job, or returns false if the buffer is full. */
  boolean label(Label admitted);

  /** Whether the models have been read. Once true, it stays true. */
  boolean isReady();

  Health health();

  /** This takes time in proportion to all groups. */
  JobStatus status(StatusQuery query);
}
