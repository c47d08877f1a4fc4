package io.coverstream.cluster;

import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.Ports;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.stream.Collectors;
import org.apache.flink.configuration.GlobalConfiguration;

/**
 * A JobManager, two TaskManagers and a broker, each a process. Flink's are started from the
 * official distribution as its scripts would, with {@code flink-conf/config.yaml}.
 */
final class Cluster implements AutoCloseable {
  static final Duration HEARTBEAT_TIMEOUT = Duration.ofSeconds(7);

  /** Holds the broker's password in every Flink process. */
  static final String PASSWORD_VARIABLE = "KAFKA_PASSWORD";

  private static final String LOOPBACK_JAR = "loopback.jar";
  private static final String CLASS_ARCHIVE = "flink.jsa";
  private static final String RESULT = "BASH_JAVA_UTILS_EXEC_RESULT:";
  private static final String LOGGING =
      """
      rootLogger.level = INFO
      rootLogger.appenderRef.console.ref = console
      appender.console.name = console
      appender.console.type = Console
      appender.console.layout.type = PatternLayout
      appender.console.layout.pattern = %d{HH:mm:ss.SSS} %-5p %c{1} - %m%n
      """;

  private final Path home = Installed.flink();
  private final Path folder;

  private final JsonApi rest = new JsonApi(Ports.free());
  private final List<Integer> metricPorts = List.of(Ports.free(), Ports.free(), Ports.free());
  private final Map<String, String> configuration;
  private final Map<String, ChildProcess> taskManagers = new TreeMap<>();
  private final AtomicInteger started = new AtomicInteger();
  private TestBroker broker;
  private Memory jobManagerMemory;
  private Memory taskManagerMemory;
  private ChildProcess jobManager;

  /** The first client, which archives the classes that it has loaded as it exits. */
  private ChildProcess firstClient;

  /** How Flink divides a process's memory: options for the JVM, and arguments for itself. */
  private record Memory(List<String> options, List<String> arguments) {}

  Cluster(Path folder) throws IOException {
    this.folder = folder;

    configuration = new TreeMap<>(GlobalConfiguration.loadConfiguration("flink-conf").toMap());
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
    JsonApi.JSON.writeValue(folder.resolve("config.yaml").toFile(), configuration);
    Files.writeString(folder.resolve("log4j.properties"), LOGGING);
    String file = LoopbackHttp.class.getName().replace('.', '/') + ".class";
    try (InputStream in = LoopbackHttp.class.getResourceAsStream("/" + file);
        JarOutputStream jar =
            new JarOutputStream(Files.newOutputStream(folder.resolve(LOOPBACK_JAR)))) {
      jar.putNextEntry(new JarEntry(file));
      in.transferTo(jar);
    }
  }

  private Map<String, String> placesAndPorts() throws IOException {
    String scratch = Files.createDirectories(folder.resolve("tmp")).toString();
    return Map.of(
        "rest.port", Integer.toString(rest.port()),
        "jobmanager.rpc.port", Integer.toString(Ports.free()),
        "io.tmp.dirs", scratch,
        "web.tmpdir", scratch,
        "execution.checkpointing.dir", folder.resolve("checkpoints").toUri().toString(),
        "execution.checkpointing.savepoint-dir", folder.resolve("savepoints").toUri().toString(),
        "metrics.reporter.prometheus.port",
            metricPorts.stream().map(String::valueOf).collect(Collectors.joining(",")));
  }

  /** Starts a session cluster, which takes its jobs from the client. */
  void start() throws Exception {
    startBroker();
    jobManagerMemory = memory("GET_JM_RESOURCE_PARAMS");
    startJobManager();
    taskManagerMemory = memory("GET_TM_RESOURCE_PARAMS");
    startTaskManager();
    startTaskManager();
    awaitTaskManagers();
  }

  /** Starts a cluster for one job, as the image's {@code standalone-job} command does. */
  void startApplication(List<String> arguments) throws Exception {
    startBroker();
    Files.copy(
        Installed.jobJar(), Files.createDirectory(folder.resolve("usrlib")).resolve("job.jar"));
    jobManagerMemory = memory("GET_JM_RESOURCE_PARAMS");
    taskManagerMemory = memory("GET_TM_RESOURCE_PARAMS");
    broker.awaitReady();
    restartApplication(arguments);
    startTaskManager();
    startTaskManager();
    awaitTaskManagers();
  }

  /** The broker asks for a password, so that a job has one to leak. */
  private void startBroker() throws Exception {
    List<String> jvm = new ArrayList<>(ChildProcess.LIGHT_JVM);
    jvm.add("-Xmx512m");
    broker =
        TestBroker.in(folder)
            .withPassword()
            // After a kill, the new process cannot register until the old one's session has ended.
            .with("broker.session.timeout.ms", 3000)
            .with("broker.heartbeat.interval.ms", 300)
            // The test's own clients wait out any fault.
            .withClient("default.api.timeout.ms", 180_000)
            .withClient("delivery.timeout.ms", 600_000)
            .withClient("max.block.ms", 180_000)
            .startProcess(jvm);
  }

  /** Starts the application's JobManager again. */
  void restartApplication(List<String> arguments) {
    jobManager =
        daemon(
            "jobmanager-" + started.incrementAndGet(),
            "org.apache.flink.container.entrypoint.StandaloneApplicationClusterEntryPoint",
            jobManagerMemory,
            arguments.toArray(String[]::new));
  }

  private Memory memory(String question) {
    List<List<String>> lines =
        ChildProcess.jdk("java", ChildProcess.LIGHT_JVM, "-Xmx128m")
            .with("-cp", home.resolve("bin/bash-java-utils.jar") + ":" + home.resolve("lib/*"))
            .with(
                "org.apache.flink.runtime.util.bash.BashJavaUtils", question, "--configDir", folder)
            .directory(folder)
            .start(folder, "memory")
            .succeed()
            .lines()
            .filter(line -> line.startsWith(RESULT))
            .map(line -> words(line.substring(RESULT.length())))
            .toList();
    return new Memory(lines.get(0), lines.get(1));
  }

  void startJobManager() {
    jobManager =
        daemon(
            "jobmanager-" + started.incrementAndGet(),
            "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint",
            jobManagerMemory);
  }

  void startTaskManager() {
    String id = "taskmanager-" + started.incrementAndGet();
    taskManagers.put(
        id,
        daemon(
            id,
            "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
            taskManagerMemory,
            "-D",
            "taskmanager.resource-id=" + id));
  }

  private ChildProcess daemon(String name, String main, Memory memory, String... more) {
    List<String> arguments = new ArrayList<>(List.of("--configDir", folder.toString()));
    arguments.addAll(memory.arguments());
    arguments.addAll(List.of(more));
    return launch(name, memory.options(), main, arguments);
  }

  /** Starts Flink's own client, as {@code bin/flink} does. */
  synchronized ChildProcess flink(List<String> arguments) {
    List<String> options = new ArrayList<>(List.of("-Xmx256m"));
    if (firstClient == null) {
      options.add("-XX:ArchiveClassesAtExit=" + folder.resolve(CLASS_ARCHIVE));
    }
    ChildProcess client =
        launch(
            "client-" + started.incrementAndGet(),
            options,
            "org.apache.flink.client.cli.CliFrontend",
            arguments);
    if (firstClient == null) {
      firstClient = client;
    }
    return client;
  }

  /** Class-data sharing, once the archive is whole. A JVM that cannot use it starts without. */
  private List<String> classSharing() {
    return firstClient == null || firstClient.isAlive()
        ? List.of()
        : List.of("-XX:SharedArchiveFile=" + folder.resolve(CLASS_ARCHIVE));
  }

  private ChildProcess launch(
      String name, List<String> options, String main, List<String> arguments) {
    return ChildProcess.jdk(
            "java", ChildProcess.LIGHT_JVM, options, words(configuration.get("env.java.opts.all")))
        .with(classSharing(), "-Xlog:cds*=off")
        .with(
            "--add-exports=jdk.httpserver/sun.net.httpserver=ALL-UNNAMED",
            "-Dcom.sun.net.httpserver.HttpServerProvider=" + LoopbackHttp.class.getName(),
            "-Djava.io.tmpdir=" + folder.resolve("tmp"),
            "-Dlog.file=" + folder.resolve(name + ".log"),
            "-Dlog4j.configurationFile=" + folder.resolve("log4j.properties"))
        .with("-cp", home.resolve("lib/*") + ":" + folder.resolve(LOOPBACK_JAR), main, arguments)
        .environment("FLINK_CONF_DIR", folder)
        .environment("FLINK_PLUGINS_DIR", home.resolve("plugins"))
        .environment(PASSWORD_VARIABLE, TestBroker.PASSWORD)
        .directory(folder)
        .start(folder, name);
  }

  private static List<String> words(String text) {
    return List.of(text.strip().split("\\s+", -1));
  }

  /** The ids of the TaskManagers that the JobManager knows. */
  List<String> registered() {
    return rest.get("/taskmanagers").findValuesAsText("id");
  }

  void awaitTaskManagers() {
    JsonApi.await("both TaskManagers")
        .until(
            () -> {
              replaceExited();
              return registered().containsAll(taskManagers.keySet());
            });
  }

  /**
   * Does a supervisor's job. Flink ends a TaskManager whose sink fails to close, as one does that
   * wakes to find its transactions fenced.
   */
  synchronized void replaceExited() {
    for (String id : List.copyOf(taskManagers.keySet())) {
      if (!taskManagers.get(id).isAlive()) {
        System.out.println(id + " has exited, and is replaced");
        killTaskManager(id);
        startTaskManager();
      }
    }
  }

  void killTaskManager(String id) {
    taskManagers.remove(id).close();
  }

  ChildProcess taskManager(String id) {
    return taskManagers.get(id);
  }

  ChildProcess jobManager() {
    return jobManager;
  }

  TestBroker broker() {
    return broker;
  }

  JsonApi rest() {
    return rest;
  }

  List<Integer> metricPorts() {
    return metricPorts;
  }

  Path folder() {
    return folder;
  }

  @Override
  public void close() {
    taskManagers.values().forEach(ChildProcess::close);
    if (jobManager != null) {
      jobManager.close();
    }
    if (broker != null) {
      broker.close();
    }
  }
}
