package io.coverstream.cli.live;

import static io.coverstream.backtest.results.TextTable.printable;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.field.TenantKey;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.replica.core.ModelFollower;
import io.coverstream.replica.model.Models;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.replica.status.JobStatus;
import io.coverstream.replica.status.StatusQuery;
import io.coverstream.tenant.publish.Heartbeat;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A job as its models topic shows it, followed for as long as a command runs. */
final class RunningJob implements AutoCloseable {
  private static final int TENANTS_LISTED = 5;
  private static final long POLL_MILLIS = 50;

  final KafkaAccess kafka;
  private final Duration timeout;
  private final ModelFollower follower;

  private RunningJob(KafkaAccess kafka, Duration timeout) {
    this.kafka = kafka;
    this.timeout = timeout;
    // The settings may be shared with servers, which hold less than a command must see.
    Settings whole =
        kafka
            .settings()
            .with(Options.REPLICA_TENANTS, "")
            .with(Options.REPLICA_MEMORY, (Runtime.getRuntime().maxMemory() >> 11) + "kb");
    follower = new ModelFollower(new KafkaAccess(whole));
  }

  static RunningJob connect(KafkaAccess kafka, Duration timeout, boolean needsModels)
      throws InterruptedException {
    try (BrokerCheck check = new BrokerCheck(kafka)) {
      if (!needsModels && !check.topicIds().containsKey(kafka.modelsTopic())) {
        return new RunningJob(kafka, timeout);
      }
      check.checkModelsTopic();
    }
    RunningJob job = new RunningJob(kafka, timeout);
    job.follower.start();
    if (!job.follower.awaitLoaded(timeout)) {
      job.close();
      throw new JobException(
          "The topic %s was not read to its end in time. %s"
              .formatted(
                  kafka.modelsTopic(), Objects.toString(job.follower.fault(), "Raise --timeout.")));
    }
    return job;
  }

  Models models() {
    return follower.models();
  }

  JobStatus status(StatusQuery query) {
    return follower.status(query, null);
  }

  /** Whether the models are too old to show a job that runs. */
  boolean isSilent() {
    return follower.isSilent();
  }

  void warnIfStale(PrintWriter err) {
    if (follower.isStale()) {
      err.println(
          "coverstream: The job is silent or behind, or a model cannot be read, so this may be out of date; see `coverstream status`.");
    }
  }

  /**
   * Waits until every subtask has published again, which shows that the job runs and that the
   * models are its latest.
   */
  void awaitNextRound() throws InterruptedException {
    List<Heartbeat> before = models().heartbeats();
    BooleanSupplier heard =
        () -> {
          List<Heartbeat> now = models().heartbeats();
          return !now.isEmpty() && Collections.disjoint(before, now);
        };
    if (!await(heard)) {
      throw new JobException(
          "The job was not heard on %s in time, so nothing was sent; check that it runs with models=true."
              .formatted(kafka.modelsTopic()));
    }
  }

  /** Whether the models are those of a job that runs, with none unreadable or left out. */
  boolean showsEveryModel() {
    return !isSilent() && follower.fault() == null;
  }

  /** Whether the models show all of the job's input from before this time. */
  boolean hasAppliedInputUntil(long time) {
    List<Heartbeat> subtasks = models().heartbeats();
    return !subtasks.isEmpty() && subtasks.stream().allMatch(beat -> beat.clock() >= time);
  }

  List<TenantKey> modelsOf(String tenant) {
    models().requireHeld(tenant);
    return models().all().stream()
        .map(TenantModel::key)
        .filter(key -> key.tenant().equals(tenant))
        .sorted()
        .toList();
  }

  /** Returns false if the time is up first. */
  boolean await(BooleanSupplier condition) throws InterruptedException {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (Duration.ofNanos(System.nanoTime() - start).compareTo(timeout) > 0) {
        return false;
      }
      Thread.sleep(POLL_MILLIS);
    }
    return true;
  }

  /** The job's own settings for tenants, over the command's limits. */
  Settings defaults() {
    Settings limits = kafka.settings().with(Settings.DEFAULTS.tenantDefaults());
    return models().heartbeats().stream()
        .findFirst()
        .map(beat -> limits.with(beat.defaults()))
        .orElse(limits);
  }

  /** Throws, and names some that there are, if the job does not have the tenant. */
  TenantModel require(TenantKey key) {
    TenantModel model = models().get(key);
    if (model == null) {
      throw lacks(name(key), key.tenant());
    }
    return model;
  }

  SettingException lacks(String wanted, String tenant) {
    return notFound("The job", wanted, models().all().stream().map(TenantModel::key), tenant);
  }

  /** Lists the other models of the tenant first. */
  static SettingException notFound(
      String holder, String wanted, Stream<TenantKey> known, String tenant) {
    String listed =
        some(
            known
                .sorted(
                    Comparator.comparing((TenantKey each) -> !each.tenant().equals(tenant))
                        .thenComparing(Comparator.naturalOrder()))
                .map(RunningJob::name));
    return new SettingException(
        "%s has no %s.%s"
            .formatted(holder, wanted, listed.isEmpty() ? "" : " It has " + listed + "."));
  }

  /** The first few. */
  static String some(Stream<String> all) {
    List<String> names = all.limit(TENANTS_LISTED + 1).toList();
    return names.stream().limit(TENANTS_LISTED).collect(Collectors.joining("; "))
        + (names.size() > TENANTS_LISTED ? "; and more" : "");
  }

  static String name(TenantKey key) {
    return printable("tenant " + key.tenant() + ", model " + key.model());
  }

  @Override
  public void close() {
    try {
      follower.close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
