package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cluster.CheckpointStore;
import io.coverstream.cluster.Cluster;
import io.coverstream.cluster.JsonApi;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A job that {@code flink run} submits to a session cluster without high availability. */
final class SessionJob extends Job {
  private final Cluster cluster;

  SessionJob(String name, TestBroker broker, CheckpointStore store, Cluster cluster) {
    super(name, broker, store);
    this.cluster = cluster;
  }

  @Override
  Cluster cluster() {
    return cluster;
  }

  @Override
  void start() throws IOException {
    submit();
  }

  @Override
  void startFrom(String savepoint) throws IOException {
    submit("--fromSavepoint", savepoint);
  }

  private void submit(String... options) throws IOException {
    cluster.awaitTaskManagers();
    List<String> arguments = new ArrayList<>(List.of("run", "--detached"));
    arguments.addAll(List.of(options));
    arguments.add(jar().toString());
    arguments.addAll(arguments());
    String output = cluster.client(arguments).succeed();
    started(find("Job has been submitted with JobID (\\w+)", output), output);
  }

  @Override
  void replaceJobManager() {
    cluster.startSession();
  }

  /** The new JobManager knows no job, so the same command submits it again. */
  @Override
  void resume() throws IOException {
    String lost = id();
    submit();
    assertThat(startMessage()).startsWith("Resuming from").contains(lost + "/chk-");
  }

  @Override
  String startSecondCopy() throws IOException {
    String first = path();
    submit();
    JsonApi.await("the first copy of " + name() + " to fail")
        .until(
            () -> cluster.rest().get(first + "/status").path("status").asText(), "FAILED"::equals);
    return cluster.rest().text(first + "/exceptions");
  }
}
