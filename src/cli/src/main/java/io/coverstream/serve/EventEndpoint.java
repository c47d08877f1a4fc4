package io.coverstream.serve;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.replica.core.Backend;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.eclipse.jetty.http.HttpStatus;

/** Turns the bodies of requests and labels into their responses. Any thread may call it. */
final class EventEndpoint {
  private static final Payload QUEUED =
      Payload.json(
          HttpStatus.ACCEPTED_202, JsonNodeFactory.instance.objectNode().put("queued", true));

  /** A call, less its body. */
  record Call(Route route, boolean dryRun, JsonCodec.Envelope envelope) {}

  private final Backend backend;
  private final Settings settings;
  private final int largestBatch;
  private final ServerMetrics metrics;

  /** Codecs that no thread is using. There are never more than the server has threads. */
  private final Deque<JsonCodec> spare = new ConcurrentLinkedDeque<>();

  EventEndpoint(Backend backend, Settings settings, int largestBatch, ServerMetrics metrics) {
    this.backend = backend;
    this.settings = settings;
    this.largestBatch = largestBatch;
    this.metrics = metrics;
    spare.push(new JsonCodec(settings));
  }

  Payload post(Call call, byte[] body) throws RefusedException {
    // Without its models, a replica would take every tenant for a new one.
    if (call.route() == Route.REQUESTS && !backend.isReady()) {
      throw Refusal.NOT_READY.because(
          "The server has not yet read the models topic; try again, or use your fallback.");
    }
    JsonCodec codec = Objects.requireNonNullElseGet(spare.poll(), () -> new JsonCodec(settings));
    try {
      if (!Batch.opensWith(body, '[')) {
        return result(call, body, codec);
      }
      List<Payload> results = new ArrayList<>();
      for (byte[] item : Batch.split(body, largestBatch)) {
        results.add(result(call, item, codec));
      }
      return Batch.join(results);
    } finally {
      spare.push(codec);
    }
  }

  private Payload result(Call call, byte[] record, JsonCodec codec) {
    try {
      Event event = codec.decode(call.route(), record, call.envelope());
      Payload result =
          event instanceof Request request
              ? Payload.json(HttpStatus.OK_200, codec.encode(answer(request, call.dryRun())))
              : queue((Label) event);
      if (!call.dryRun()) {
        metrics.accepted(call.route());
      }
      return result;
    } catch (RefusedException refused) {
      if (!call.dryRun()) {
        metrics.rejected(refused.problem());
      }
      return refused.problem().payload();
    }
  }

  private Prediction answer(Request request, boolean dryRun) throws RefusedException {
    try {
      return dryRun ? backend.preview(request) : backend.answer(request);
    } catch (RejectedException rejected) {
      throw new RefusedException(Problem.of(rejected.toRejection(request)));
    }
  }

  private Payload queue(Label label) throws RefusedException {
    if (!backend.label(label)) {
      throw Refusal.BUFFER_FULL.because(
          "The label was not taken, since replica.buffer is full of events that wait for Kafka; send it again later.");
    }
    return QUEUED;
  }
}
