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
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/**
 * A replica, in the job's own events. The public {@code Replica} and {@code serve} are both built
 * on it. Thread-safe.
 */
public final class ReplicaCore implements Backend {
  private final ModelFollower follower;
  private final EventRecords records;
  private final Outbox outbox;
  private final RecentIds ids = new RecentIds();
  private final long maxAge;

  /**
   * Starts its threads, without waiting for the broker. Throws a {@link SettingException} for bad
   * settings.
   */
  public ReplicaCore(Settings settings) {
    KafkaAccess kafka = new KafkaAccess(settings);
    // Without an address the threads could only fail, so it is asked for here.
    String unused = kafka.bootstrap();
    follower = new ModelFollower(kafka);
    records = new EventRecords(kafka);
    outbox = new Outbox(kafka, records);
    maxAge = settings.get(Options.REPLICA_MAX_AGE);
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
    EventBuffer.Counts counts = outbox.counts();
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
    byte[] event = records.pack(request.withServed(answered.served()));
    claimId(request);
    boolean recorded = outbox.offerRequest(event);
    Prediction prediction = answered.prediction();
    return recorded ? prediction : prediction.with(Warning.NOT_RECORDED);
  }

  @Override
  public Prediction preview(Request request) throws RejectedException {
    TenantModel.Answered answered = ask(request);
    Object unused = records.pack(request.withServed(answered.served()));
    return answered.prediction();
  }

  /**
   * An id is held for as long as the job is sure to remember it. If a running job has no such
   * tenant after a while, the tenant was deleted.
   */
  private void claimId(Request request) throws RejectedException {
    Models models = follower.models();
    TenantModel model = models.get(request.key());
    long remembered = (model == null ? models.usualPolicy() : model.policy()).waits().remember();
    if (!ids.claim(
        request,
        model == null ? -1 : model.header().version(),
        System.currentTimeMillis(),
        model == null && !follower.isStale() ? Math.min(maxAge, remembered) : remembered)) {
      throw new RejectedException(
          Reason.CONFLICTING_REQUEST,
          "This id was used for a request with other groups or another forecast; give each request its own id.");
    }
  }

  private TenantModel.Answered ask(Request request) throws RejectedException {
    if (request.served() != null) {
      throw new RejectedException(
          Reason.BAD_VALUE,
          "served: a replica gives its own answer; leave it out, or send the request to the groups topic.");
    }
    return follower.answer(request);
  }

  @Override
  public CompletableFuture<Boolean> label(Label label) throws RejectedException {
    return outbox.offerLabel(records.pack(label));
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

  /** Flushes, keeps the rest on disk, and stops. Returns how many events could not be kept. */
  public long close(Duration timeout) {
    long lost = outbox.close(timeout);
    try {
      follower.close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return lost;
  }
}
