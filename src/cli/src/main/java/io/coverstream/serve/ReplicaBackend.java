package io.coverstream.serve;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.replica.core.Outbox;
import io.coverstream.replica.core.ReplicaCore;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import java.time.Duration;

/** A real replica as the server's backend. */
public final class ReplicaBackend implements Backend {
  private final ReplicaCore replica;
  private final long maxAge;

  public ReplicaBackend(ReplicaCore replica, Settings settings) {
    this.replica = replica;
    maxAge = settings.get(Options.REPLICA_MAX_AGE);
  }

  @Override
  public Prediction answer(Request admitted) throws RejectedException {
    return replica.answer(admitted);
  }

  @Override
  public Prediction preview(Request admitted) throws RejectedException {
    return replica.preview(admitted);
  }

  @Override
  public boolean label(Label admitted) {
    return replica.label(admitted);
  }

  @Override
  public boolean isReady() {
    return replica.hasModels();
  }

  @Override
  public Health health() {
    Long age = replica.modelAge().map(Duration::toMillis).orElse(null);
    Outbox.Counts counts = replica.counts();
    return new Health(
        isReady(),
        age == null || age > maxAge,
        age,
        replica.fault(),
        counts.buffered(),
        counts.bufferedBytes(),
        counts.sent(),
        counts.notRecorded(),
        counts.refusedLabels(),
        counts.lost());
  }

  @Override
  public JobStatus status(StatusQuery query) {
    return replica.status(query);
  }
}
