package io.coverstream.cluster.faults;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.cluster.JsonApi;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The file {@code target/faults.json}: each seed that ran to its checks, and the sums. */
final class CampaignReport {
  private static final Path FILE = Path.of("target/faults.json");

  private final List<ObjectNode> runs = new ArrayList<>();

  /** A fault, and the time from its start until both jobs had caught up. */
  record Injected(Fault fault, long seconds) {}

  CampaignReport() throws IOException {
    Files.deleteIfExists(FILE);
  }

  void add(long seed, boolean onS3, List<Injected> faults, long events, Discrepancies found)
      throws IOException {
    runs.add(
        JsonApi.JSON
            .createObjectNode()
            .put("seed", seed)
            .put("s3", onS3)
            .put("faults", faults.size())
            .put("events", events)
            .put("lost", found.lost().size())
            .put("duplicated", found.duplicated().size())
            .put("different", found.different().size())
            .putPOJO("sequence", faults));
    ObjectNode report = JsonApi.JSON.createObjectNode().put("version", 2);
    for (String sum : List.of("faults", "events", "lost", "duplicated", "different")) {
      report.put(sum, runs.stream().mapToLong(run -> run.path(sum).asLong()).sum());
    }
    report.putArray("runs").addAll(runs);
    JsonApi.JSON.writerWithDefaultPrettyPrinter().writeValue(FILE.toFile(), report);
  }
}
