package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cluster.CheckpointStore;
import io.coverstream.cluster.Cluster;
import io.coverstream.cluster.DiskStore;
import io.coverstream.cluster.Distribution;
import io.coverstream.cluster.S3Store;
import io.coverstream.cluster.VisibleText;
import io.coverstream.cluster.ZooKeeper;
import io.coverstream.job.launch.SavedTenants;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Two jobs read the same steady load through the same faults: one in event-time order, one in
 * arrival order, always on opposite state backends. One runs on a session cluster and the other in
 * application mode with high availability, and the seed says which. The second also learns from a
 * server's callers. The options are in {@code docs/contributing/testing.md}. A failure leaves the
 * processes' logs in place.
 */
@Isolated("Other tests could starve a process until its heartbeat times out")
class FaultCampaignIT {
  private static final boolean FULL = Boolean.getBoolean("faults.full");
  private static final boolean ON_S3 =
      Boolean.parseBoolean(System.getProperty("faults.s3", Boolean.toString(FULL)));
  private static final double STEP = 0.05;

  private static CampaignReport report;

  @BeforeAll
  static void startReport() throws IOException {
    report = new CampaignReport();
  }

  static Stream<Long> seeds() {
    return Stream.of(System.getProperty("faults.seeds", FULL ? "1,2,3" : "1").split(",", -1))
        .map(Long::valueOf);
  }

  private static List<Fault> plan(Random random) {
    String given = System.getProperty("faults.plan");
    if (given != null) {
      return Stream.of(given.split(",", -1)).map(Fault::valueOf).toList();
    }
    return FULL ? Fault.rounds(Integer.getInteger("faults.rounds", 1), random) : Fault.SHORT_PLAN;
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  @Timeout(value = 90, unit = TimeUnit.MINUTES)
  void noFaultLosesRepeatsOrChangesCommittedOutput(
      long seed, @TempDir(cleanup = CleanupMode.ON_SUCCESS) Path folder) throws Exception {
    System.out.println("Seed " + seed + ", logs in " + folder);
    boolean odd = seed % 2 != 0;
    Distribution flink = new Distribution(folder);
    CheckpointStore disk = new DiskStore(folder.resolve("session-store"));
    Path storage = folder.resolve("application-store");
    try (TestBroker broker = Cluster.startBroker(folder);
        ZooKeeper zooKeeper = new ZooKeeper(flink, folder.resolve("zookeeper"));
        CheckpointStore store = ON_S3 ? new S3Store(storage) : new DiskStore(storage);
        Cluster session = new Cluster(flink, folder.resolve("session"), disk, Map.of());
        ApplicationJob application =
            new ApplicationJob(
                odd ? "ordered" : "arrival", broker, store, flink, zooKeeper, folder)) {
      session.startSession();
      session.startTaskManagers();
      Job submitted = new SessionJob(odd ? "arrival" : "ordered", broker, disk, session);
      Job ordered =
          inEventTime(odd ? application : submitted)
              .set("parallelism", 2)
              .password("${env:" + Distribution.PASSWORD_VARIABLE + "}");
      Job arrival = inArrivalOrder(odd ? submitted : application).set("parallelism", 2);
      Path password = Files.writeString(folder.resolve("password"), TestBroker.PASSWORD);
      Job reference =
          inEventTime(new SessionJob("reference", broker, disk, session))
              .set("parallelism", 1)
              .password("${file:" + password + "}");
      try (Load load = new Load(broker, seed);
          Caller caller = new Caller(folder, load, seed)) {
        List<CampaignReport.Injected> faults = run(broker, load, caller, ordered, arrival, seed);
        reference.start();
        // An application's web UI ends with its job.
        VisibleText ofApplication = VisibleText.of(application.cluster(), folder);
        Discrepancies found =
            checkArrival(broker, load, caller, arrival)
                .plus(checkEventTime(broker, load, ordered, reference));
        report.add(seed, ON_S3, faults, load.events() + 2L * caller.requests().size(), found);
        assertThat(found).isEqualTo(Discrepancies.NONE);
        // Failures are where a password gets printed. The three jobs are given it in three ways.
        assertThat(ofApplication.showing(TestBroker.PASSWORD)).isEmpty();
        VisibleText visible = VisibleText.of(session, folder);
        assertThat(visible.showing(TestBroker.PASSWORD)).isEmpty();
        assertThat(visible.showing("have been lost")).as("false alarms of lost output").isEmpty();
      }
    }
  }

  /** Sends the whole load, and injects the faults meanwhile. */
  private static List<CampaignReport.Injected> run(
      TestBroker broker, Load load, Caller caller, Job ordered, Job arrival, long seed)
      throws Exception {
    Random random = new Random(seed);
    List<Fault> plan = plan(random);
    if (plan.contains(Fault.LONG_OUTAGE)) {
      Stream.of(ordered, arrival).forEach(job -> job.set("transaction.timeout", "1m"));
    }
    Campaign campaign = new Campaign(broker, load, caller, ordered, arrival, random);
    load.start();
    campaign.start(plan.contains(Fault.UPGRADE));
    List<CampaignReport.Injected> injected = new ArrayList<>();
    for (Fault fault : plan) {
      Instant start = Instant.now();
      campaign.inject(fault);
      long seconds = Duration.between(start, Instant.now()).toSeconds();
      injected.add(new CampaignReport.Injected(fault, seconds));
      System.out.printf("%s: caught up after %d s%n", fault, seconds);
    }
    caller.finish();
    load.finish();
    return injected;
  }

  private static Job inEventTime(Job job) {
    return job.set("order", "event-time")
        .set("event-time.lateness", Load.DISORDER_MILLIS + "ms")
        .set("state.backend", "heap")
        .set("levels", "0.5,0.9")
        .set("labels.max-wait", "20s")
        .set("labels.revisable", "10s")
        .set("diagnostics.window", "10s");
  }

  private static Job inArrivalOrder(Job job) {
    return job.set("state.backend", "rocksdb")
        .set("models", true)
        .set("learner", "gcaci")
        .set("gcaci.step", STEP)
        .set("labels.revisable", "1d")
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
   * Each request has one answer, from the job or the server, and θ is what those answers and the
   * scores add up to.
   */
  private static Discrepancies checkArrival(TestBroker broker, Load load, Caller caller, Job job)
      throws Exception {
    String served = job.name() + ".replica-events";
    job.catchUp(served, Row.committed(broker, served).size());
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
                            Discrepancies.term(
                                tenant.key().tenant(),
                                tenant.key().model(),
                                term.level(),
                                term.group()),
                            term.theta())));
    assertThat(theta.keySet().removeIf(term -> term.startsWith(Load.DECIDER + "/")))
        .as("whether it has learned decisions")
        .isTrue();
    assertThat(theta).isNotEmpty();
    List<Load.Sent> asked =
        Stream.concat(load.requests().stream(), load.finalRequests().stream()).toList();
    List<Load.Sent> requests = Stream.concat(asked.stream(), caller.requests().stream()).toList();
    List<Row> predictions =
        Stream.concat(
                Row.committed(broker, job.name() + ".predictions").stream(),
                caller.answers().stream())
            .toList();
    assertThat(predictions).anyMatch(row -> row.json().at("/answers/0/decision").isBoolean());
    List<Row> outcomes = Row.committed(broker, job.name() + ".outcomes");
    List<String> labelled =
        requests.stream()
            .filter(Load.Sent::isSettled)
            .map(each -> each.key() + "/" + each.label().revision())
            .toList();
    List<String> settled =
        outcomes.stream()
            .map(row -> row.request() + "/" + row.json().path("revision").asInt())
            .toList();
    // A label that was revised before its request was read has no outcome of its own.
    Set<String> revised =
        requests.stream()
            .filter(each -> each.label().revision() > 0)
            .map(each -> each.key() + "/0")
            .collect(Collectors.toSet());
    List<String> windows = Discrepancies.keys(Row.committed(broker, job.name() + ".diagnostics"));
    assertThat(windows).isNotEmpty();
    return checkAnswers(broker, job, asked, load)
        .plus(
            Discrepancies.ofKeys(
                Stream.concat(labelled.stream(), settled.stream().filter(revised::contains))
                    .toList(),
                settled))
        // Windows follow the wall clock here, so only a repeated one can be told.
        .plus(Discrepancies.ofKeys(windows, windows))
        .plus(Discrepancies.ofOutcomes(predictions, outcomes))
        .plus(Discrepancies.ofTheta(requests, predictions, STEP, theta));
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
                    // A label that a server did not confirm is sent again, and may then come twice.
                    .filter(id -> !id.startsWith(Caller.ID))
                    .toList()));
  }
}
