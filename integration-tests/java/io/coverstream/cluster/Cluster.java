package io.coverstream.cluster;

import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;

/** A JobManager and two TaskManagers, each a process, with {@code flink-conf/config.yaml}. */
public final class Cluster implements AutoCloseable {
  public static final Duration HEARTBEAT_TIMEOUT = Duration.ofSeconds(7);

  private static final int TASK_MANAGERS = 2;

  private final Distribution flink;
  private final Path folder;
  private final JsonApi rest = new JsonApi(Ports.free());
  private final List<Integer> metricPorts = List.of(Ports.free(), Ports.free(), Ports.free());
  private final Map<String, ChildProcess> taskManagers = new ConcurrentSkipListMap<>();
  private final AtomicInteger started = new AtomicInteger();
  private volatile ChildProcess jobManager;

  /**
   * Prepares the folder, and starts nothing.
   *
   * @param more further entries of Flink's configuration
   */
  public Cluster(Distribution flink, Path folder, CheckpointStore store, Map<String, String> more)
      throws IOException {
    this.flink = flink;
    this.folder = folder;
    Map<String, String> configuration = new TreeMap<>(flink.configuration());
    configuration.putAll(placesAndPorts());
    configuration.putAll(
        Map.of(
            "taskmanager.numberOfTaskSlots", "6",
            "taskmanager.memory.jvm-metaspace.size", "512m",
            "taskmanager.slot.timeout", "5 s",
            "heartbeat.interval", "500 ms",
            "heartbeat.timeout", HEARTBEAT_TIMEOUT.toSeconds() + " s",
            "pekko.ask.timeout", "60 s",
            "cluster.registration.error-delay", "500",
            "cluster.registration.max-timeout", "2000",
            "restart-strategy.exponential-delay.max-backoff", "1 s",
            // The REST API would otherwise tell of the time before a fault.
            "web.refresh-interval", "200"));
    configuration.putAll(store.configuration());
    configuration.putAll(more);
    JsonApi.JSON.writeValue(folder.resolve("config.yaml").toFile(), configuration);
    flink.installPlugins(folder, store.plugins());
  }

  private Map<String, String> placesAndPorts() throws IOException {
    String scratch = Files.createDirectories(folder.resolve("tmp")).toString();
    return Map.of(
        "rest.port", Integer.toString(rest.port()),
        "jobmanager.rpc.port", Integer.toString(Ports.free()),
        "io.tmp.dirs", scratch,
        "web.tmpdir", scratch,
        "execution.checkpointing.savepoint-dir", folder.resolve("savepoints").toUri().toString(),
        "metrics.reporter.prometheus.port",
            metricPorts.stream().map(String::valueOf).collect(Collectors.joining(",")));
  }

  /** Starts a broker's process. It asks for a password, so that a job has one to leak. */
  public static TestBroker startBroker(Path folder) throws Exception {
    List<String> jvm = new ArrayList<>(ChildProcess.LIGHT_JVM);
    jvm.add("-Xmx512m");
    return TestBroker.in(folder)
        .withPassword()
        // After a kill, the new process cannot register until the old one's session has ended.
        .with("broker.session.timeout.ms", 3000)
        .with("broker.heartbeat.interval.ms", 300)
        .with("transaction.abort.timed.out.transaction.cleanup.interval.ms", 1000)
        // The test's own clients wait out any fault.
        .withClient("default.api.timeout.ms", 180_000)
        .withClient("delivery.timeout.ms", 600_000)
        .withClient("max.block.ms", 180_000)
        .startProcess(jvm);
  }

  /** Starts the JobManager of a session cluster, which takes its jobs from the client. */
  public void startSession() {
    startJobManager(
        "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint", List.of());
  }

  /** Starts the JobManager of one job, as the image's {@code standalone-job} command does. */
  public void startApplication(Path job, List<String> arguments) throws IOException {
    Path jar = Files.createDirectories(folder.resolve("usrlib")).resolve("job.jar");
    if (!Files.exists(jar) || Files.mismatch(job, jar) >= 0) {
      Files.copy(job, jar, StandardCopyOption.REPLACE_EXISTING);
    }
    startJobManager(
        "org.apache.flink.container.entrypoint.StandaloneApplicationClusterEntryPoint", arguments);
  }

  private void startJobManager(String main, List<String> arguments) {
    jobManager =
        daemon(
            "jobmanager-" + started.incrementAndGet(), main, "GET_JM_RESOURCE_PARAMS", arguments);
  }

  /** Does a supervisor's job: starts a TaskManager for each that is missing or has exited. */
  public synchronized void startTaskManagers() {
    for (String id : List.copyOf(taskManagers.keySet())) {
      if (!taskManagers.get(id).isAlive()) {
        System.out.println(id + " of " + folder.getFileName() + " has exited, and is replaced");
        killTaskManager(id);
      }
    }
    while (taskManagers.size() < TASK_MANAGERS) {
      String id = "taskmanager-" + started.incrementAndGet();
      taskManagers.put(
          id,
          daemon(
              id,
              "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
              "GET_TM_RESOURCE_PARAMS",
              List.of("-D", "taskmanager.resource-id=" + id)));
    }
  }

  private ChildProcess daemon(String name, String main, String memoryQuestion, List<String> more) {
    Distribution.Memory memory = flink.memory(memoryQuestion, folder);
    List<String> arguments = new ArrayList<>(List.of("--configDir", folder.toString()));
    arguments.addAll(memory.arguments());
    arguments.addAll(more);
    return flink.launch(folder, name, memory.options(), main, arguments);
  }

  /** Starts {@code bin/flink} with these arguments. */
  public ChildProcess client(List<String> arguments) {
    return flink.client(folder, "client-" + started.incrementAndGet(), arguments);
  }

  /** The ids of the TaskManagers that the JobManager knows. */
  public List<String> registered() {
    return rest.get("/taskmanagers").findValuesAsText("id");
  }

  /** Starts those that are missing, and waits until the JobManager knows both. */
  public void awaitTaskManagers() {
    JsonApi.await("both TaskManagers")
        .until(
            () -> {
              checkJobManager();
              startTaskManagers();
              return registered().containsAll(taskManagers.keySet());
            });
  }

  /** Fails if the JobManager has exited, so that no wait goes on in vain. */
  public void checkJobManager() {
    if (!jobManager.isAlive()) {
      throw new IllegalStateException("The JobManager has exited; its log is in " + folder);
    }
  }

  public void killTaskManager(String id) {
    taskManagers.remove(id).close();
  }

  public void killTaskManagers() {
    taskManagers.keySet().forEach(this::killTaskManager);
  }

  /** The running ones, by id. */
  public Map<String, ChildProcess> taskManagers() {
    return Map.copyOf(taskManagers);
  }

  public ChildProcess jobManager() {
    return jobManager;
  }

  public JsonApi rest() {
    return rest;
  }

  List<Integer> metricPorts() {
    return metricPorts;
  }

  public Path folder() {
    return folder;
  }

  @Override
  public void close() {
    killTaskManagers();
    if (jobManager != null) {
      jobManager.close();
    }
  }
}
