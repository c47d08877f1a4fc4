package io.coverstream.replica.core;

import io.coverstream.config.Settings;
import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Warning;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import java.time.Duration;

/**
 * A replica, in the job's own events. The public {@code Replica} and {@code serve} are both built
 * on it. Thread-safe.
 */
public final class ReplicaCore implements Backend {
  private final ModelFollower follower;
  private final Outbox outbox;

  /**
   * Starts its threads, without waiting for the broker. Throws a {@link SettingException} for bad
   * settings.
   */
  public ReplicaCore(Settings settings) {
    KafkaAccess kafka = new KafkaAccess(settings);
    // Without an address the threads could only fail, so it is asked for here.
    String unused = kafka.bootstrap();
    follower = new ModelFollower(kafka);
    outbox = new Outbox(kafka);
    follower.start();
    outbox.start();
  }

  /** Waits until the models topic has been read to its end, and returns whether it has. */
  public boolean awaitModels(Duration timeout) throws InterruptedException {
    return follower.awaitLoaded(timeout);
  }

  @Override
  public boolean isReady() {
    return follower.models().isLoaded();
  }

  @Override
  public Health health() {
    String reading = follower.fault();
    Outbox.Counts counts = outbox.counts();
    return new Health(
        isReady(),
        follower.isStale(),
        follower.ageMillis(),
        reading != null ? reading : outbox.fault(),
        counts.buffered(),
        counts.bufferedBytes(),
        counts.sent(),
        counts.notRecorded(),
        counts.refusedLabels(),
        counts.lost());
  }

  @Override
  public Prediction answer(Request request) throws RejectedException {
    TenantModel.Answered answered = ask(request);
    boolean recorded = outbox.offer(request.withServed(answered.served()));
    Prediction prediction = withAge(answered.prediction());
    return recorded ? prediction : prediction.with(Warning.NOT_RECORDED);
  }

  @Override
  public Prediction preview(Request request) throws RejectedException {
    return withAge(ask(request).prediction());
  }

  private TenantModel.Answered ask(Request request) throws RejectedException {
    if (request.served() != null) {
      throw new RejectedException(
          Reason.BAD_VALUE,
          "served: a replica gives its own answer; leave it out, or send the request to the groups topic.");
    }
    return follower.models().answer(request);
  }

  private Prediction withAge(Prediction prediction) {
    return follower.isStale() ? prediction.with(Warning.STALE_MODEL) : prediction;
  }

  @Override
  public boolean label(Label label) {
    return outbox.offer(label);
  }

  @Override
  public JobStatus status(StatusQuery query) {
    return follower.status(query, outbox.fault());
  }

  /**
   * Waits until the broker has every event so far, or the time is up. Returns how many it lacks.
   */
  public long flush(Duration timeout) throws InterruptedException {
    return outbox.flush(timeout);
  }

  /** Flushes and stops. Returns how many events were left unsent. */
  public long close(Duration timeout) throws InterruptedException {
    try {
      return outbox.close(timeout);
    } finally {
      follower.close();
    }
  }
}
