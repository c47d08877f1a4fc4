package io.coverstream.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.flink.launch.SavedTenants;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * Two jobs read the same steady load through the same faults: one in event-time order, one in
 * arrival order, always on opposite state backends. {@code -Dfaults.full=true} selects the full
 * campaign, and {@code -Dfaults.seed} another seed. A failure leaves the processes' logs in place.
 */
@Isolated("Other tests could starve a process until its heartbeat times out")
class FaultCampaignIT {
  private static final boolean FULL = Boolean.getBoolean("faults.full");
  private static final long SEED = Long.getLong("faults.seed", 1);
  private static final Path REPORT = Path.of("target/faults.json");
  private static final double STEP = 0.05;

  @Test
  @Timeout(value = 90, unit = TimeUnit.MINUTES)
  void noFaultLosesRepeatsOrChangesCommittedOutput(
      @TempDir(cleanup = CleanupMode.ON_SUCCESS) Path folder) throws Exception {
    Files.deleteIfExists(REPORT);
    Random random = new Random(SEED);
    List<Fault> plan = Fault.plan(random, FULL);
    try (Cluster cluster = new Cluster(folder)) {
      System.out.println("Seed " + SEED + ", logs in " + folder);
      cluster.start();
      try (Load load = new Load(cluster.broker(), SEED)) {
        Job ordered =
            inEventTime(cluster, "ordered")
                .set("parallelism", 2)
                .password("${env:" + Cluster.PASSWORD_VARIABLE + "}");
        Job arrival = inArrivalOrder(cluster).set("parallelism", 2);
        Campaign campaign = new Campaign(cluster, load, List.of(ordered, arrival), random);
        load.start();
        campaign.start();
        for (Fault fault : plan) {
          Instant start = Instant.now();
          campaign.inject(fault);
          System.out.printf(
              "%s: caught up after %d s%n",
              fault, Duration.between(start, Instant.now()).toSeconds());
        }
        load.finish();
        Job reference =
            inEventTime(cluster, "reference")
                .set("parallelism", 1)
                .password(
                    "${file:"
                        + Files.writeString(folder.resolve("password"), TestBroker.PASSWORD)
                        + "}");
        reference.submit();
        Discrepancies found =
            checkArrival(cluster.broker(), load, arrival)
                .plus(checkEventTime(cluster.broker(), load, ordered, reference));
        report(plan, load, found);
        assertThat(found).isEqualTo(Discrepancies.NONE);
        // Failures are where a password gets printed. The three jobs are given it in three ways.
        assertThat(VisibleText.of(cluster).showing(TestBroker.PASSWORD)).isEmpty();
      }
    }
  }

  private static Job inEventTime(Cluster cluster, String name) {
    return new Job(cluster, name)
        .set("order", "event-time")
        .set("event-time.lateness", Load.DISORDER_MILLIS + "ms")
        .set("state.backend", "heap")
        .set("levels", "0.5,0.9")
        .set("labels.max-wait", "20s")
        .set("diagnostics.window", "10s");
  }

  private static Job inArrivalOrder(Cluster cluster) {
    return new Job(cluster, "arrival")
        .set("state.backend", "rocksdb")
        .set("learner", "gcaci")
        .set("gcaci.step", STEP)
        .set("levels", "0.5,0.9")
        .set("diagnostics.window", "10s");
  }

  /** The committed output equals that of a run without faults, which itself leaves nothing out. */
  private static Discrepancies checkEventTime(
      TestBroker broker, Load load, Job job, Job reference) {
    job.awaitEnd(load);
    reference.awaitEnd(load);
    assertThat(reference.restores()).as("restores of the run without faults").isZero();
    assertThat(checkAnswers(broker, reference, load.requests(), load))
        .as("without faults")
        .isEqualTo(Discrepancies.NONE);
    Discrepancies found = Discrepancies.NONE;
    for (String topic : List.of(".predictions", ".diagnostics", ".rejects", ".outcomes")) {
      List<Row> expected = Row.committed(broker, reference.name() + topic);
      assertThat(expected).as(topic).isNotEmpty();
      found = found.plus(Discrepancies.ofRows(expected, Row.committed(broker, job.name() + topic)));
    }
    return found;
  }

  /**
   * Each request has one committed answer, and θ is what those answers and the scores add up to.
   */
  private static Discrepancies checkArrival(TestBroker broker, Load load, Job job)
      throws Exception {
    job.awaitEnd(load);
    Map<String, Double> theta = new HashMap<>();
    SavedTenants.read(
        job.stop(),
        tenant ->
            tenant
                .terms()
                .forEach(
                    term ->
                        theta.put(
                            Discrepancies.term(tenant.key().tenant(), term.level(), term.group()),
                            term.theta())));
    assertThat(theta).isNotEmpty();
    List<Load.Sent> requests =
        Stream.concat(load.requests().stream(), load.finalRequests().stream()).toList();
    List<String> labelled =
        requests.stream().filter(each -> each.score().isPresent()).map(Load.Sent::key).toList();
    List<String> settled =
        Row.committed(broker, job.name() + ".outcomes").stream()
            .map(row -> row.key().replaceFirst("/\\d+$", ""))
            .toList();
    List<String> windows = Discrepancies.keys(Row.committed(broker, job.name() + ".diagnostics"));
    assertThat(windows).isNotEmpty();
    return checkAnswers(broker, job, requests, load)
        .plus(Discrepancies.ofKeys(labelled, settled))
        // Windows follow the wall clock here, so only a repeated one can be told.
        .plus(Discrepancies.ofKeys(windows, windows))
        .plus(
            Discrepancies.ofTheta(
                requests, Row.committed(broker, job.name() + ".predictions"), STEP, theta));
  }

  private static Discrepancies checkAnswers(
      TestBroker broker, Job job, List<Load.Sent> requests, Load load) {
    return Discrepancies.ofKeys(
            requests.stream().map(Load.Sent::key).toList(),
            Discrepancies.keys(Row.committed(broker, job.name() + ".predictions")))
        .plus(
            Discrepancies.ofKeys(
                load.expectedRejects(),
                Row.committed(broker, job.name() + ".rejects").stream()
                    .map(Row::rejected)
                    .toList()));
  }

  private static void report(List<Fault> plan, Load load, Discrepancies found) throws IOException {
    var report =
        JsonApi.JSON
            .createObjectNode()
            .put("version", 1)
            .put("seed", SEED)
            .put("faults", plan.size())
            .put("events", load.events())
            .put("lost", found.lost().size())
            .put("duplicated", found.duplicated().size())
            .put("different", found.different().size())
            .putPOJO("sequence", plan);
    JsonApi.JSON.writerWithDefaultPrettyPrinter().writeValue(REPORT.toFile(), report);
  }
}
