package io.coverstream.replica;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.api.PublicApi;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.EventValidator;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.replica.core.Health;
import io.coverstream.replica.core.ReplicaCore;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.LongSupplier;

/**
 * Answers requests in the caller's thread, from what a job with {@code models=true} has learned. It
 * sends each request on to the job in the background, and labels when it is told to. One instance
 * serves all tenants and threads of a process. See docs/serving.md.
 *
 * <pre>{@code
 * Prediction answer = replica.request("shop", "42").groups("city=oslo").forecast(30).answer();
 * boolean stored = replica.label("shop").id("42").value(34).send();
 * }</pre>
 */
@PublicApi
public final class Replica implements AutoCloseable {
  private static final Duration FLUSH_AT_CLOSE = Duration.ofSeconds(30);

  private final ReplicaCore core;
  private final EventValidator validator;
  private final LongSupplier latestTime;

  private Replica(Settings settings) {
    validator = new EventValidator(settings.limits());
    latestTime = settings.latestEventTime(InstantSource.system());
    core = new ReplicaCore(settings);
  }

  /**
   * Starts a replica, without waiting for the broker. Call {@link #awaitModels} before taking
   * traffic.
   *
   * @param settings the job's: {@code bootstrap}, and any of {@code topics.*}, {@code kafka.*},
   *     {@code format}, {@code map.*} and {@code limits.*}
   * @throws IllegalArgumentException if a setting is unknown or bad
   */
  public static Replica start(Map<String, String> settings) {
    return new Replica(Settings.DEFAULTS.with(settings));
  }

  /**
   * Waits until the models topic has been read, and returns whether it has. Until then every answer
   * is {@code WARM_UP}, with the warning {@code STALE_MODEL}.
   */
  public boolean awaitModels(Duration timeout) throws InterruptedException {
    return core.awaitModels(timeout);
  }

  /** Starts a request. Its id is new within the tenant and model. */
  public RequestBuilder request(String tenant, String id) {
    return new RequestBuilder(this, tenant, id);
  }

  /** Starts a label. */
  public LabelBuilder label(String tenant) {
    return new LabelBuilder(this, tenant);
  }

  /** How old the models are; empty until the job has been heard. About a second is usual. */
  public Optional<Duration> modelAge() {
    return Optional.ofNullable(core.health().modelAgeMillis()).map(Duration::ofMillis);
  }

  /** Why the replica cannot read or hold the models, or send events at present. It keeps trying. */
  public Optional<String> fault() {
    return Optional.ofNullable(core.health().fault());
  }

  /** How many requests and labels the broker has yet to acknowledge. */
  public long buffered() {
    return core.health().buffered();
  }

  /**
   * How many requests were answered while the buffer was full, or were too large for their topic.
   */
  public long notRecorded() {
    Health health = core.health();
    return health.notRecorded() + health.lost();
  }

  /** Waits until the broker has every request and label, and returns whether it has. */
  public boolean flush(Duration timeout) throws InterruptedException {
    return core.flush(timeout) == 0;
  }

  /**
   * Flushes for up to 30 seconds, and stops. What Kafka has not taken stays in {@code replica.dir},
   * for the next replica to send.
   *
   * @throws IllegalStateException if such events could not be written there
   */
  @Override
  public void close() {
    long lost = core.close(FLUSH_AT_CLOSE);
    if (lost > 0) {
      throw new IllegalStateException(
          lost
              + " requests and labels were neither sent to the job nor kept in replica.dir. "
              + fault().orElse("Kafka did not take them in time."));
    }
  }

  /**
   * Answers the request, and queues it for the job. It never blocks.
   *
   * @throws IllegalArgumentException with the job's own sentence, if the request cannot be
   *     answered; or if this replica does not hold its tenant
   */
  public Prediction answer(Request request) {
    try {
      return core.answer((Request) admit(request));
    } catch (RejectedException rejected) {
      throw new IllegalArgumentException(rejected.getMessage(), rejected);
    }
  }

  /**
   * Sends the label to the job, and waits up to 10 seconds until Kafka has it and every earlier
   * request.
   *
   * @return false if Kafka has not confirmed it; the label is then still the caller's, to send
   *     again later
   * @throws IllegalArgumentException with the job's own sentence, if the label is not valid
   */
  public boolean send(Label label) {
    try {
      return sendAsync(label).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof IllegalArgumentException invalid ? invalid : e;
    }
  }

  /**
   * As {@link #send}, without waiting. The future is completed in the replica's own thread, so what
   * depends on it must not block.
   */
  public CompletableFuture<Boolean> sendAsync(Label label) {
    try {
      return core.label((Label) admit(label))
          .exceptionally(
              failure -> {
                throw new IllegalArgumentException(
                    requireNonNullElse(failure.getCause(), failure).getMessage(), failure);
              });
    } catch (RejectedException rejected) {
      throw new IllegalArgumentException(rejected.getMessage(), rejected);
    }
  }

  private Input admit(Event event) {
    Input admitted = validator.admit(event, latestTime.getAsLong());
    if (admitted instanceof Rejection rejection) {
      throw new IllegalArgumentException(rejection.message());
    }
    return admitted;
  }
}
