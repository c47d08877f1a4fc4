package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cluster.CheckpointStore;
import io.coverstream.cluster.Cluster;
import io.coverstream.cluster.JsonApi;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TransactionState;

/** Injects each fault into all jobs at once, and checks that it struck each of them. */
final class Campaign {
  private final TestBroker broker;
  private final Load load;
  private final Caller caller;
  private final Job arrival;
  private final List<Job> jobs;
  private final Random random;

  private interface Action {
    void on(Job job) throws Exception;
  }

  /** The caller's server belongs to the job in arrival order. */
  Campaign(TestBroker broker, Load load, Caller caller, Job ordered, Job arrival, Random random) {
    this.broker = broker;
    this.load = load;
    this.caller = caller;
    this.arrival = arrival;
    this.jobs = List.of(ordered, arrival);
    this.random = random;
  }

  /** Release 2 has no goals, so decisions begin once no job runs it. */
  void start(boolean onRelease2) throws IOException {
    arrival.onRelease2(onRelease2);
    forEachJob(Job::start);
    if (onRelease2) {
      catchUp();
    } else {
      startDecisions();
    }
    caller.start(arrival);
  }

  private void startDecisions() {
    load.setGoal();
    catchUp();
    load.startDecisions();
  }

  /** Returns when every job has caught up with the load and checkpointed it. */
  void inject(Fault fault) throws Exception {
    // Anywhere between two checkpoints, and sometimes within one.
    Thread.sleep(random.nextInt(1200));
    double victim = random.nextDouble();
    switch (fault) {
      case KILL_TASK_MANAGER -> forEachJob(job -> killTaskManager(job, victim));
      case KILL_JOB_MANAGER -> killJobManagers(false);
      case KILL_BROKER -> broker.restart();
      case KILL_SERVER -> caller.killServer();
      case KILL_JOB_MANAGER_AND_BROKER -> killJobManagers(true);
      case FREEZE_TASK_MANAGER -> forEachJob(job -> freezeTaskManager(job, victim));
      case FREEZE_JOB_MANAGER -> forEachJob(Campaign::freezeJobManager);
      case FREEZE_BROKER -> freezeBroker();
      case SCALE_UP -> forEachJob(job -> rescale(job, 1));
      case SCALE_DOWN -> forEachJob(job -> rescale(job, -1));
      case SWITCH_BACKEND -> forEachJob(Campaign::switchBackend);
      case SECOND_COPY -> forEachJob(Campaign::startSecondCopy);
      case FULL_DISK -> forEachJob(Campaign::fillDisk);
      case LONG_OUTAGE -> forEachJob(this::outlastTransactions);
      case UPGRADE -> {
        restart(arrival.onRelease2(false));
        startDecisions();
      }
    }
    catchUp();
  }

  private void catchUp() {
    forEachJob(
        job -> {
          job.cluster().awaitTaskManagers();
          job.catchUp(load);
        });
  }

  /** One that holds tenants, so that the job must go back to a checkpoint without it. */
  private static String taskManager(Job job, double choice) {
    List<String> hosts = job.taskManagers();
    return hosts.get((int) (choice * hosts.size()));
  }

  private static void killTaskManager(Job job, double choice) {
    Instant start = Instant.now();
    job.cluster().killTaskManager(taskManager(job, choice));
    job.cluster().startTaskManagers();
    job.awaitRestore(start);
  }

  /** It wakes with open transactions and old state, after another has taken over its work. */
  private void freezeTaskManager(Job job, double choice) {
    Instant start = Instant.now();
    String id = taskManager(job, choice);
    ChildProcess process = job.cluster().taskManagers().get(id);
    process.freeze();
    JsonApi.await(id + " to be given up").until(() -> !job.cluster().registered().contains(id));
    job.awaitRestore(start);
    job.catchUp(load);
    process.thaw();
  }

  private static void freezeJobManager(Job job) throws InterruptedException {
    Instant start = Instant.now();
    ChildProcess process = job.cluster().jobManager();
    process.freeze();
    outlastHeartbeat();
    process.thaw();
    job.awaitRestore(start);
  }

  private void freezeBroker() throws InterruptedException {
    broker.process().freeze();
    long frozen = System.currentTimeMillis();
    outlastHeartbeat();
    for (Job job : jobs) {
      assertThat(job.checkpoints().at("/latest/completed/trigger_timestamp").asLong())
          .as("the start of the last checkpoint that %s completed", job.name())
          .isBetween(1L, frozen);
    }
    broker.process().thaw();
  }

  private static void outlastHeartbeat() throws InterruptedException {
    Thread.sleep(Cluster.HEARTBEAT_TIMEOUT.plusSeconds(2).toMillis());
  }

  /** A broker that is killed too stays away until an application has run {@code main} again. */
  private void killJobManagers(boolean andBroker) throws Exception {
    Map<Job, Long> completed =
        jobs.stream().collect(Collectors.toMap(job -> job, Job::newestCheckpoint));
    jobs.forEach(job -> job.cluster().jobManager().close());
    Instant start = Instant.now();
    if (andBroker) {
      broker.close();
    }
    forEachJob(Job::replaceJobManager);
    if (andBroker) {
      broker.restart();
      broker.awaitReady();
    }
    forEachJob(
        job -> {
          job.resume();
          assertThat(job.awaitRestore(start)).isGreaterThanOrEqualTo(completed.get(job));
        });
  }

  private static void rescale(Job job, int change) throws Exception {
    int parallelism = Integer.parseInt(job.get("parallelism")) + change;
    restart(job.set("parallelism", parallelism));
    assertThat(job.taskManagers()).hasSize(parallelism);
  }

  private static void switchBackend(Job job) throws Exception {
    boolean toHeap = job.get("state.backend").equals("rocksdb");
    restart(job.set("state.backend", toHeap ? "heap" : "rocksdb"));
    assertThat(job.backend())
        .isEqualTo(toHeap ? "HashMapStateBackend" : "EmbeddedRocksDBStateBackend");
  }

  private static void restart(Job job) throws Exception {
    String savepoint = job.stop();
    Instant start = Instant.now();
    job.startFrom(savepoint);
    assertThat(job.startMessage()).isEqualTo("Resuming from " + savepoint);
    job.awaitRestore(start);
  }

  private static void startSecondCopy(Job job) throws Exception {
    Instant start = Instant.now();
    String first = job.id();
    long completed = job.newestCheckpoint();
    assertThat(job.startSecondCopy().contains("Another job of this name has started"))
        .as("whether the first copy of %s says why it failed", job.name())
        .isTrue();
    assertThat(job.startMessage()).startsWith("Resuming from").contains(first + "/chk-");
    assertThat(job.awaitRestore(start)).isGreaterThanOrEqualTo(completed);
  }

  /** The store stays full until so many checkpoints have failed that the job restarts. */
  private static void fillDisk(Job job) throws Exception {
    Instant start = Instant.now();
    ChildProcess jobManager = job.cluster().jobManager();
    int logged = jobManager.standardOutput().length();
    job.store().fill();
    JsonApi.await("a checkpoint of " + job.name() + " to find no space")
        .until(() -> jobManager.standardOutput().indexOf(CheckpointStore.NO_SPACE, logged) >= 0);
    job.awaitRestore(start);
    job.store().repair();
  }

  /**
   * All TaskManagers die between a checkpoint and its commit, and stay away until the broker has
   * aborted what that checkpoint had promised to commit.
   */
  private void outlastTransactions(Job job) throws Exception {
    // Rows of a steady load are sure to be in a checkpoint only once a backlog is behind the job.
    job.catchUp(load);
    job.store().holdNextCheckpoint();
    job.cluster().killTaskManagers();
    job.store().repair();
    try (Admin admin = broker.admin()) {
      JsonApi.await("the transactions of " + job.name() + " to time out")
          .until(
              () ->
                  admin.listTransactions().all().get().stream()
                      .filter(each -> each.transactionalId().contains(":" + job.name() + ":"))
                      .noneMatch(each -> each.state() == TransactionState.ONGOING));
    }
    job.cluster().awaitTaskManagers();
    job.catchUp(load);
    assertThat(job.cluster().taskManagers().values())
        .as("the TaskManagers of %s, of which one must have written aborted rows again", job.name())
        .anyMatch(each -> each.standardOutput().contains("so they are written again"));
  }

  private void forEachJob(Action action) {
    jobs.stream()
        .map(
            job ->
                CompletableFuture.runAsync(
                    () -> run(action, job), task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }

  private static void run(Action action, Job job) {
    try {
      action.on(job);
    } catch (Exception e) {
      throw new CompletionException(e);
    }
  }
}
