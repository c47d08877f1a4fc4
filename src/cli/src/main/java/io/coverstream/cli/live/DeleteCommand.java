package io.coverstream.cli.live;

import io.coverstream.cli.options.ExitCodes;
import io.coverstream.cli.options.Subcommand;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.kafka.KafkaFailures;
import io.coverstream.wire.Topic;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import org.apache.kafka.common.KafkaException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/**
 * Deletes a tenant's models. A change applies to one model, so this finds them, and sends one for
 * each. It first lets the job read what was written before, which could start a model anew.
 */
@Command(
    name = "delete",
    sortOptions = false,
    description =
        "Forget all of the tenant's models, or the one that --model names: what they have learned, their settings and their waiting requests.")
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class DeleteCommand extends Subcommand implements Callable<Integer> {
  @Mixin private TenantName name;
  @Mixin private JobOptions options;

  @Override
  public Integer call() throws InterruptedException {
    try (RunningJob job = options.connectEvenWithoutModels();
        JobTraces traces = new JobTraces(job.kafka)) {
      try {
        if (!job.await(() -> job.showsEveryModel() || traces.exists())) {
          throw new JobException(
              "The job was heard neither on %s nor in the consumer group %s, so nothing was sent; check that it runs, and give this command its settings."
                  .formatted(job.kafka.modelsTopic(), job.kafka.group()));
        }
        if (!(job.showsEveryModel() ? deletePublished(job) : deleteTraced(job, traces))) {
          throw new JobException(
              "The job is behind its input, and requests that it has yet to read would start the tenant anew. Repeat the command when it has caught up, or raise --timeout.");
        }
      } catch (KafkaException e) {
        throw new KafkaFailures(job.kafka).explain(e);
      }
    }
    return ExitCodes.DONE;
  }

  /** Returns whether the job had caught up. */
  private boolean deletePublished(RunningJob job) throws InterruptedException {
    long start = System.currentTimeMillis();
    job.awaitNextRound();
    boolean caughtUp = job.await(() -> job.hasAppliedInputUntil(start));
    List<TenantKey> models = chosen(job.modelsOf(name.tenant()));
    if (models.isEmpty() && caughtUp) {
      throw job.lacks(name.toString(), name.tenant());
    }
    report(new TenantChanges(job).delete(models));
    return caughtUp;
  }

  /** The same for a job that does not publish all of its models. */
  private boolean deleteTraced(RunningJob job, JobTraces traces) throws InterruptedException {
    boolean caughtUp = job.await(traces.hasRead(job.kafka.eventTopics()));
    TenantChanges changes = new TenantChanges(job);
    Set<TenantKey> found = new TreeSet<>(job.modelsOf(name.tenant()));
    found.addAll(changes.changedModels(name.tenant()));
    boolean isComplete = traces.findModels(name.tenant(), found);
    List<TenantKey> models = name.namesModel() && !isComplete ? List.of(name.key()) : chosen(found);
    if (models.isEmpty() && caughtUp && isComplete) {
      throw RunningJob.notFound("The job", name.toString(), found.stream(), name.tenant());
    }
    report(changes.delete(models, traces));
    if (!isComplete && !name.namesModel()) {
      throw new JobException(
          "A model that has been quiet for longer than %s keeps its records may be left. Run the job with models=true and repeat the command, or name each that `coverstream inspect` lists."
              .formatted(job.kafka.name(Topic.DIAGNOSTICS)));
    }
    return caughtUp;
  }

  private List<TenantKey> chosen(Collection<TenantKey> models) {
    return models.stream().filter(key -> !name.namesModel() || key.equals(name.key())).toList();
  }

  private void report(List<TenantChange> deletions) {
    for (TenantChange deletion : deletions) {
      out()
          .printf(
              "Applied as version %s: %s is deleted, and its next request would start it anew.%n",
              deletion.version(), RunningJob.name(deletion.key()));
    }
  }
}
