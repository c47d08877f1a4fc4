package io.coverstream.replica;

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
import java.util.Map;
import java.util.Optional;

/**
 * Answers requests in the caller's thread, from what a job with {@code models=true} has learned. It
 * sends each request and label on to the job in the background. One instance serves all tenants and
 * threads of a process. See docs/serving.md.
 *
 * <pre>{@code
 * Prediction answer = replica.request("shop", "42").groups("city=oslo").forecast(30).answer();
 * boolean queued = replica.label("shop").id("42").value(34).send();
 * }</pre>
 */
@PublicApi
public final class Replica implements AutoCloseable {
  private static final Duration FLUSH_AT_CLOSE = Duration.ofSeconds(30);

  private final ReplicaCore core;
  private final EventValidator validator;

  private Replica(Settings settings) {
    validator = new EventValidator(settings.limits());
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
   * is {@code WARM_UP}.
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

  /** Why the replica cannot read the models or send events at present. It keeps trying. */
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
   * Flushes for up to 30 seconds, and stops.
   *
   * @throws IllegalStateException if requests or labels were left unsent
   */
  @Override
  public void close() {
    long unsent;
    try {
      unsent = core.close(FLUSH_AT_CLOSE);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      unsent = buffered();
    }
    if (unsent > 0) {
      throw new IllegalStateException(
          unsent
              + " requests and labels were not sent to the job. "
              + fault().orElse("Kafka did not take them in time."));
    }
  }

  /**
   * Answers the request, and queues it for the job. It never blocks.
   *
   * @throws IllegalArgumentException with the job's own sentence, if the request cannot be answered
   */
  public Prediction answer(Request request) {
    try {
      return core.answer((Request) admit(request));
    } catch (RejectedException rejected) {
      throw new IllegalArgumentException(rejected.getMessage(), rejected);
    }
  }

  /**
   * Queues the label for the job. It never blocks.
   *
   * @return false if the buffer is full; the label is then still the caller's, to send again later
   * @throws IllegalArgumentException with the job's own sentence, if the label is not valid
   */
  public boolean send(Label label) {
    return core.label((Label) admit(label));
  }

  private Input admit(Event event) {
    Input admitted = validator.admit(event);
    if (admitted instanceof Rejection rejection) {
      throw new IllegalArgumentException(rejection.message());
    }
    return admitted;
  }
}
