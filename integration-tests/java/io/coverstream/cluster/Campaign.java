package io.coverstream.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.testing.ChildProcess;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Injects faults into jobs that run side by side, and checks that each fault took effect. */
final class Campaign {
  private final Cluster cluster;
  private final Load load;
  private final List<Job> jobs;
  private final Random random;

  Campaign(Cluster cluster, Load load, List<Job> jobs, Random random) {
    this.load = load;
    this.cluster = cluster;
    this.jobs = jobs;
    this.random = random;
  }

  void start() {
    forEachJobInParallel(
        job -> {
          job.submit();
          job.catchUp(load);
        });
  }

  /** Returns when every job has caught up with the load and checkpointed it. */
  void inject(Fault fault) throws Exception {
    // Anywhere between two checkpoints, and sometimes within one.
    Thread.sleep(random.nextInt(1200));
    switch (fault) {
      case KILL_TASK_MANAGER ->
          loseTaskManager(
              id -> {
                cluster.killTaskManager(id);
                cluster.startTaskManager();
              });
      case KILL_JOB_MANAGER -> killJobManager();
      case KILL_BROKER -> cluster.broker().restart();
      case FREEZE_TASK_MANAGER -> loseTaskManager(this::freezeUntilReplaced);
      case FREEZE_JOB_MANAGER -> freeze(cluster.jobManager());
      case FREEZE_BROKER -> freeze(cluster.broker().process());
      case SCALE_UP -> forEachJobInParallel(job -> rescale(job, 1));
      case SCALE_DOWN -> forEachJobInParallel(job -> rescale(job, -1));
      case SWITCH_BACKEND -> forEachJobInParallel(Campaign::switchBackend);
    }
    cluster.awaitTaskManagers();
    forEachJobInParallel(job -> job.catchUp(load));
  }

  /**
   * The victim is one that holds tenants, and the jobs that it held must go back to a checkpoint.
   */
  private void loseTaskManager(Consumer<String> how) {
    List<String> hosts = jobs.stream().flatMap(job -> job.taskManagers().stream()).toList();
    String victim = hosts.get((int) (random.nextDouble() * hosts.size()));
    Map<Job, Integer> restores =
        jobs.stream()
            .filter(job -> job.taskManagers().contains(victim))
            .collect(Collectors.toMap(job -> job, Job::restores));
    how.accept(victim);
    restores.forEach(
        (job, before) ->
            JsonApi.await(job.name() + " to restore").until(() -> job.restores() > before));
  }

  /** It wakes with open transactions and old state, after others have taken over its work. */
  private void freezeUntilReplaced(String id) {
    cluster.taskManager(id).freeze();
    JsonApi.await(id + " to be given up").until(() -> !cluster.registered().contains(id));
    forEachJobInParallel(job -> job.catchUp(load));
    cluster.taskManager(id).thaw();
  }

  private static void freeze(ChildProcess process) throws InterruptedException {
    process.freeze();
    Thread.sleep(Cluster.HEARTBEAT_TIMEOUT.plusSeconds(1).toMillis());
    process.thaw();
  }

  /** Without high availability the new one knows no job, so the same command submits each again. */
  private void killJobManager() {
    Map<Job, Long> completed =
        jobs.stream()
            .collect(
                Collectors.toMap(
                    job -> job, job -> job.checkpoints().at("/latest/completed/id").asLong()));
    cluster.jobManager().close();
    cluster.startJobManager();
    cluster.awaitTaskManagers();
    forEachJobInParallel(
        job -> {
          String lost = job.id();
          job.submit();
          assertThat(job.startMessage()).startsWith("Resuming from").contains(lost + "/chk-");
          assertThat(Long.parseLong(job.startMessage().replaceFirst(".*chk-", "")))
              .isGreaterThanOrEqualTo(completed.get(job));
        });
  }

  private static void rescale(Job job, int change) {
    int parallelism = Integer.parseInt(job.get("parallelism")) + change;
    restart(job.set("parallelism", parallelism));
    assertThat(job.taskManagers()).hasSize(parallelism);
  }

  private static void switchBackend(Job job) {
    boolean toHeap = job.get("state.backend").equals("rocksdb");
    restart(job.set("state.backend", toHeap ? "heap" : "rocksdb"));
    assertThat(job.backend())
        .isEqualTo(toHeap ? "HashMapStateBackend" : "EmbeddedRocksDBStateBackend");
  }

  private static void restart(Job job) {
    String savepoint = job.stop();
    job.submit("--fromSavepoint", savepoint);
    assertThat(job.startMessage()).isEqualTo("Resuming from " + savepoint);
    JsonApi.await(job.name() + " to restore").until(() -> job.restores() > 0);
  }

  private void forEachJobInParallel(Consumer<Job> action) {
    jobs.stream()
        .map(
            job ->
                CompletableFuture.runAsync(
                    () -> action.accept(job), task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }
}
