package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cluster.CheckpointStore;
import io.coverstream.cluster.Cluster;
import io.coverstream.cluster.Distribution;
import io.coverstream.cluster.JsonApi;
import io.coverstream.cluster.ZooKeeper;
import io.coverstream.flink.CoverstreamJob;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/**
 * A job in application mode, on a cluster of its own with ZooKeeper high availability. After a
 * start from a savepoint, {@code restore.from} stays in its settings.
 */
final class ApplicationJob extends Job implements AutoCloseable {
  private static final Pattern REJOINED =
      Pattern.compile("(?m)^Going on with the job that the cluster has recovered$");

  private final Distribution flink;
  private final ZooKeeper zooKeeper;
  private final Path folder;
  private final List<Cluster> clusters = new ArrayList<>();

  ApplicationJob(
      String name,
      TestBroker broker,
      CheckpointStore store,
      Distribution flink,
      ZooKeeper zooKeeper,
      Path folder)
      throws IOException {
    super(name, broker, store);
    this.flink = flink;
    this.zooKeeper = zooKeeper;
    this.folder = folder;
    addCluster();
  }

  private void addCluster() throws IOException {
    String id = "application-" + (clusters.size() + 1);
    clusters.add(
        new Cluster(flink, folder.resolve(id), store(), zooKeeper.highAvailability(id, store())));
  }

  @Override
  Cluster cluster() {
    return clusters.get(clusters.size() - 1);
  }

  @Override
  void start() throws IOException {
    startJobManager();
    cluster().startTaskManagers();
    String output = awaitOutput(START_MESSAGE);
    List<String> ids =
        JsonApi.await(name() + " to be submitted")
            .failFast(cluster()::checkJobManager)
            .until(
                () -> cluster().rest().get("/jobs").findValuesAsText("id"), all -> !all.isEmpty());
    started(ids.get(0), output);
  }

  @Override
  void startFrom(String savepoint) throws IOException {
    // The cluster of a stopped application shuts down.
    cluster().jobManager().succeed();
    set("restore.from", savepoint);
    start();
  }

  private void startJobManager() throws IOException {
    List<String> arguments =
        new ArrayList<>(List.of("--job-classname", CoverstreamJob.class.getName()));
    arguments.addAll(arguments());
    cluster().startApplication(jar(), arguments);
  }

  private String awaitOutput(Pattern line) {
    return JsonApi.await("the JobManager of " + name() + " to print " + line)
        .failFast(cluster()::checkJobManager)
        .until(cluster().jobManager()::standardOutput, output -> line.matcher(output).find());
  }

  /** Returns once the new JobManager has run {@code main} again. */
  @Override
  void replaceJobManager() throws IOException {
    startJobManager();
    awaitOutput(REJOINED);
  }

  /** The JobManager has recovered the job by itself. */
  @Override
  void resume() {}

  /** The copy is another application, with a cluster of its own. */
  @Override
  String startSecondCopy() throws IOException {
    try (Cluster first = cluster()) {
      // A start with the savepoint of the running job would be refused, as a rewind.
      set("restore.from", "latest");
      addCluster();
      start();
      assertThat(first.jobManager().finish()).as("the first JobManager's exit code").isNotZero();
      return first.jobManager().allOutput();
    }
  }

  @Override
  public void close() {
    clusters.forEach(Cluster::close);
  }
}
