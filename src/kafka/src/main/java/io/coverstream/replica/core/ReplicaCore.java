package io.coverstream.replica.core;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Warning;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.replica.model.Models;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import io.coverstream.replica.status.StatusReport;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A replica, in the job's own events. The public {@code Replica} and {@code serve} are both built
 * on it. Thread-safe.
 */
public final class ReplicaCore {
  private final Settings settings;
  private final long maxAge;
  private final ModelFollower follower;
  private final Outbox outbox;

  /**
   * Starts its threads, without waiting for the broker. Throws a {@link SettingException} for bad
   * settings.
   */
  public ReplicaCore(Settings settings) {
    this.settings = settings;
    maxAge = settings.get(Options.REPLICA_MAX_AGE);
    KafkaAccess kafka = new KafkaAccess(settings);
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

  public boolean hasModels() {
    return follower.models().isLoaded();
  }

  public Models models() {
    return follower.models();
  }

  /** As {@link ModelFollower#modelAge}. */
  public Optional<Duration> modelAge() {
    return follower.modelAge();
  }

  /** Why it cannot read or send at present, if it cannot. */
  public @Nullable String fault() {
    String reading = follower.fault();
    return reading != null ? reading : outbox.fault();
  }

  /** Answers an admitted request, and queues it for the job with that answer. */
  public Prediction answer(Request request) throws RejectedException {
    TenantModel.Answered answered = ask(request);
    boolean recorded = outbox.offer(request.withServed(answered.served()));
    Prediction prediction = withAge(answered.prediction());
    return recorded ? prediction : prediction.with(Warning.NOT_RECORDED);
  }

  /** Answers an admitted request, of which the job will not hear. */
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
    return follower.currentAsOf() >= System.currentTimeMillis() - maxAge
        ? prediction
        : prediction.with(Warning.STALE_MODEL);
  }

  /**
   * Queues an admitted label for the job. Returns false, and keeps nothing, if the buffer is full.
   */
  public boolean label(Label score) {
    return outbox.offer(score);
  }

  public Outbox.Counts counts() {
    return outbox.counts();
  }

  public JobStatus status(StatusQuery query) {
    List<String> faults =
        Stream.of(follower.fault(), outbox.fault()).filter(Objects::nonNull).toList();
    return StatusReport.of(
        models(),
        query,
        settings,
        modelAge().map(Duration::toMillis).orElse(null),
        faults,
        System.currentTimeMillis());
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
