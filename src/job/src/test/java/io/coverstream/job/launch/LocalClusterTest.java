package io.coverstream.job.launch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Map;
import java.util.concurrent.CancellationException;
import org.apache.flink.api.common.JobID;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.junit.jupiter.api.Test;

class LocalClusterTest {
  @Test
  void eachJobOfOneClusterHasTheBackendOfItsOwnSettings() throws Exception {
    try (LocalCluster cluster = new LocalCluster(Settings.DEFAULTS)) {
      cluster.startEarly();

      assertThat(backendOfJob(cluster, "rocksdb")).isEqualTo("EmbeddedRocksDBStateBackend");
      assertThat(backendOfJob(cluster, "heap")).isEqualTo("HashMapStateBackend");
    }
  }

  @Test
  void clusterThatIsClosedWhileItStartsDoesNotStayUp() throws Exception {
    LocalCluster cluster = new LocalCluster(Settings.DEFAULTS);
    cluster.startEarly();

    cluster.close();

    assertThat(cluster.flink().isRunning()).isFalse();
  }

  @Test
  void closedClusterDoesNotStartForAJob() throws Exception {
    LocalCluster cluster = new LocalCluster(Settings.DEFAULTS);
    cluster.close();

    assertThatThrownBy(() -> backendOfJob(cluster, "heap"))
        .isInstanceOf(CancellationException.class);
    assertThat(cluster.flink().isRunning()).isFalse();
  }

  @Test
  void failureOfAnEarlyStartComesOutOfTheSubmit() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        LocalCluster cluster =
            new LocalCluster(
                Settings.DEFAULTS.with(
                    Map.of("flink.rest.bind-port", Integer.toString(taken.getLocalPort()))))) {
      cluster.startEarly();

      assertThatThrownBy(() -> backendOfJob(cluster, "heap"))
          .rootCause()
          .hasMessageContaining(Integer.toString(taken.getLocalPort()));
    }
  }

  private static String backendOfJob(LocalCluster cluster, String backend) throws Exception {
    StreamExecutionEnvironment env =
        cluster.environment(Settings.DEFAULTS.with(Options.STATE_BACKEND, backend));
    env.fromData(1L).sinkTo(new DiscardingSink<>());
    JobID job = cluster.submit(env);
    cluster.await(job);
    return cluster.flink().getArchivedExecutionGraph(job).get().getStateBackendName().orElseThrow();
  }
}
