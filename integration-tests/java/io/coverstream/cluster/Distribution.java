package io.coverstream.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.stream.Stream;
import org.apache.flink.configuration.GlobalConfiguration;
import org.apache.flink.core.fs.FileSystemFactory;

/** Starts the programs of the official Flink distribution as its scripts would. */
public final class Distribution {
  /** Holds the broker's password in every Flink process. */
  public static final String PASSWORD_VARIABLE = "KAFKA_PASSWORD";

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
  private final Map<String, String> configuration =
      GlobalConfiguration.loadConfiguration("flink-conf").toMap();
  private final Map<String, Memory> memories = new ConcurrentHashMap<>();
  private final Path logging;
  private final Path additions;
  private final Path classArchive;

  /** The first client, which archives the classes that it has loaded as it exits. */
  private volatile ChildProcess firstClient;

  /** How Flink divides a process's memory: options for the JVM, and arguments for itself. */
  record Memory(List<String> options, List<String> arguments) {}

  /** Keeps the files that all processes share in this folder. */
  public Distribution(Path folder) throws IOException {
    logging = Files.writeString(folder.resolve("log4j.properties"), LOGGING);
    classArchive = folder.resolve("flink.jsa");
    additions = folder.resolve("additions.jar");
    try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(additions))) {
      for (Class<?> outer : List.of(LoopbackHttp.class, FaultyFileSystem.class)) {
        for (Class<?> each : outer.getNestMembers()) {
          String file = each.getName().replace('.', '/') + ".class";
          try (InputStream in = each.getResourceAsStream("/" + file)) {
            jar.putNextEntry(new JarEntry(file));
            in.transferTo(jar);
          }
        }
      }
      jar.putNextEntry(new JarEntry("META-INF/services/" + FileSystemFactory.class.getName()));
      jar.write(FaultyFileSystem.Factory.class.getName().getBytes(UTF_8));
    }
  }

  /** The project's {@code flink-conf/config.yaml}. */
  Map<String, String> configuration() {
    return configuration;
  }

  /** Gives a cluster's folder the distribution's plugins, and these jars as further ones. */
  void installPlugins(Path folder, List<Path> more) throws IOException {
    List<Path> jars = new ArrayList<>(more);
    try (Stream<Path> files = Files.walk(home.resolve("plugins"))) {
      files.filter(each -> each.toString().endsWith(".jar")).forEach(jars::add);
    }
    for (Path jar : jars) {
      Path plugin = folder.resolve("plugins").resolve(jar.getParent().getFileName());
      Files.copy(jar, Files.createDirectories(plugin).resolve(jar.getFileName()));
    }
  }

  /** Flink is asked once, since every cluster has the same memory settings. */
  Memory memory(String question, Path folder) {
    return memories.computeIfAbsent(question, unused -> askForMemory(question, folder));
  }

  private Memory askForMemory(String question, Path folder) {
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

  /** Starts Flink's own client, as {@code bin/flink} does. */
  synchronized ChildProcess client(Path folder, String name, List<String> arguments) {
    List<String> options = new ArrayList<>(List.of("-Xmx256m"));
    if (firstClient == null) {
      options.add("-XX:ArchiveClassesAtExit=" + classArchive);
    }
    ChildProcess client =
        launch(folder, name, options, "org.apache.flink.client.cli.CliFrontend", arguments);
    if (firstClient == null) {
      firstClient = client;
    }
    return client;
  }

  /** Starts a main class in a folder that holds its configuration and takes its log. */
  ChildProcess launch(
      Path folder, String name, List<String> options, String main, List<String> arguments) {
    return ChildProcess.jdk(
            "java", ChildProcess.LIGHT_JVM, options, words(configuration.get("env.java.opts.all")))
        .with(classSharing(), "-Xlog:cds*=off")
        .with(
            "--add-exports=jdk.httpserver/sun.net.httpserver=ALL-UNNAMED",
            "-Dcom.sun.net.httpserver.HttpServerProvider=" + LoopbackHttp.class.getName(),
            "-Djava.io.tmpdir=" + folder.resolve("tmp"),
            "-Dlog.file=" + folder.resolve(name + ".log"),
            "-Dlog4j.configurationFile=" + logging)
        .with("-cp", home.resolve("lib/*") + ":" + additions, main, arguments)
        .environment("FLINK_CONF_DIR", folder)
        .environment("FLINK_PLUGINS_DIR", folder.resolve("plugins"))
        .environment(PASSWORD_VARIABLE, TestBroker.PASSWORD)
        // The S3 plugin must not look beyond loopback for credentials or a region.
        .environment("AWS_EC2_METADATA_DISABLED", true)
        .directory(folder)
        .start(folder, name);
  }

  /** Class-data sharing, once the archive is whole. A JVM that cannot use it starts without. */
  private List<String> classSharing() {
    return firstClient == null || firstClient.isAlive()
        ? List.of()
        : List.of("-XX:SharedArchiveFile=" + classArchive);
  }

  private static List<String> words(String text) {
    return List.of(text.strip().split("\\s+", -1));
  }
}
