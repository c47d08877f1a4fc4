package io.coverstream.cluster;

import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** The ZooKeeper server that Flink's distribution holds, as a process on loopback. */
public final class ZooKeeper implements AutoCloseable {
  private final int port = Ports.free();
  private final ChildProcess process;

  public ZooKeeper(Distribution flink, Path folder) throws IOException {
    Path configuration =
        Files.writeString(
            Files.createDirectories(folder).resolve("zoo.cfg"),
            """
            clientPortAddress=127.0.0.1
            clientPort=%d
            dataDir=%s
            tickTime=500
            forceSync=no
            admin.enableServer=false
            """
                .formatted(port, folder.resolve("data")));
    process =
        flink.launch(
            folder,
            "zookeeper",
            // Flink's Curator never stands for election again if the election's empty node is
            // collected while its session is away (CURATOR-724).
            List.of("-Xmx128m", "-Dznode.container.checkIntervalMs=" + Integer.MAX_VALUE),
            "org.apache.flink.shaded.zookeeper3.org.apache.zookeeper.server.ZooKeeperServerMain",
            List.of(configuration.toString()));
  }

  /** Flink's configuration for a highly available cluster of this name. */
  public Map<String, String> highAvailability(String cluster, CheckpointStore store) {
    return Map.of(
        "high-availability.type",
        "zookeeper",
        "high-availability.cluster-id",
        cluster,
        "high-availability.storageDir",
        store.recoveryFolder(),
        "high-availability.zookeeper.quorum",
        "127.0.0.1:" + port,
        // A killed JobManager stays the leader for this long.
        "high-availability.zookeeper.client.session-timeout",
        Cluster.HEARTBEAT_TIMEOUT.toSeconds() + " s",
        "high-availability.zookeeper.client.tolerate-suspended-connections",
        "true",
        "zookeeper.sasl.disable",
        "true");
  }

  @Override
  public void close() {
    process.close();
  }
}
