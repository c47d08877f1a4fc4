package io.coverstream.upgrade;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.flink.Backends;
import io.coverstream.flink.operator.InputBounds;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.SavedTenants;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.EventDecoder;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.flink.api.common.JobID;
import org.apache.flink.core.execution.SavepointFormatType;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Upgrades jobs that release 1 ran in arrival order and exactly once, on the broker that they left
 * behind. Expected values come from what release 1 wrote to that broker, and none depends on which
 * thresholds {@code auto} serves today. {@link FixtureWriter} made the fixtures.
 */
@Timeout(600)
class ArrivalFixtureIT {
  private static final Path FIXTURES = Path.of("integration-tests/savepoints/format-1/arrival");
  private static final long NOW = Events.DAY;
  private static TestBroker broker;

  private final Traffic traffic = new Traffic(2);
  @TempDir Path folder;
  private TestTopics topics;

  /** What release 1 had been asked, and had committed, by tenant and id. */
  private Map<String, Request> asked;

  private Map<String, Prediction> served;
  private Map<String, Outcome> settled;

  @BeforeAll
  static void startBroker(@TempDir Path data) throws Exception {
    broker = TestBroker.in(data).withDataFrom(FIXTURES.resolve("broker.zip")).start();
  }

  @AfterAll
  static void stopBroker() {
    broker.close();
  }

  /** Only a savepoint opens on the other backend. */
  @ParameterizedTest
  @CsvSource({
    "heap-savepoint, rocksdb",
    "rocksdb-savepoint, heap",
    "heap-checkpoint, heap",
    "rocksdb-checkpoint, rocksdb"
  })
  void aJobOfReleaseOneGoesOn(String fixture, String backend) throws Exception {
    Settings settings = restoring(fixture).with(Options.STATE_BACKEND, backend);
    topics = new TestTopics(settings);
    asked = byId(inputs(Topic.GROUPS, Request.class), Request::key, Request::id);
    served = byId(predictions(0), Prediction::key, Prediction::id);
    settled = byId(outcomes(0), Outcome::key, Outcome::id);
    assertThat(served.size() < asked.size()).isEqualTo(fixture.endsWith("checkpoint"));

    String savepoint;
    try (LocalCluster cluster = new LocalCluster(settings)) {
      var env = cluster.environment();
      assertThat(LiveJob.assemble(env, settings, InputBounds.UNKNOWN).restoredFrom()).isPresent();
      JobID job = cluster.submit(env);

      eachRequestHasOneAnswer();
      aRepeatedRequestGetsItsOldAnswer();
      aRepeatedLabelIsRejected();
      waitingRequestsAreJudgedAgainstWhatWasServed();
      earlyScoresFindTheirRequests();
      List<Request> fresh = traffic.requests("fresh", 10, NOW);
      Map<String, Prediction> answers = byId(answer(fresh), Prediction::key, Prediction::id);
      noTenantIsBackInWarmUp(answers.values());
      gcaciContinuesExactly(fresh, answers);

      savepoint =
          cluster
              .flink()
              .stopWithSavepoint(
                  job, folder.toUri().toString(), true, SavepointFormatType.CANONICAL)
              .get();
    }
    topics.client().awaitCommits(Topic.DIAGNOSTICS);
    topics.client().awaitCommits(Topic.OUTCOMES);
    List<Outcome> outcomes = outcomes(0);
    theOpenWindowsCountsGoOn(outcomes);
    debtsGoOn(savepoint, outcomes);
  }

  @ParameterizedTest
  @CsvSource({"heap-savepoint, hashmap", "heap-checkpoint, hashmap", "rocksdb-checkpoint, rocksdb"})
  void aJobOfReleaseOneThatNamesNoBackendKeepsItsOwn(String fixture, String backend)
      throws Exception {
    assertThat(Backends.chosenFor(restoring(fixture).with(Options.STATE_BACKEND, "")))
        .isEqualTo(backend);
  }

  /** A savepoint is named, and a checkpoint is found in the job's own folder. */
  private Settings restoring(String name) throws IOException {
    Path fixture = FIXTURES.resolve(name);
    Settings settings =
        SettingsText.load(
            fixture.resolve("job.properties"),
            List.of(
                "bootstrap=" + broker.bootstrap(),
                "checkpoints.dir=" + folder,
                "checkpoints.interval=200ms",
                "parallelism=2"));
    if (name.endsWith("savepoint")) {
      return settings.with(Options.RESTORE_FROM, fixture.resolve("savepoint").toString());
    }
    Path own = Files.createDirectory(folder.resolve(name));
    PathUtils.copyDirectory(fixture.resolve("checkpoint"), own);
    // Git keeps no file times, and the start came before its checkpoint.
    Files.setLastModifiedTime(own.resolve("_started"), FileTime.fromMillis(Events.START));
    return settings;
  }

  private void eachRequestHasOneAnswer() {
    assertThat(predictions(asked.size()))
        .extracting(each -> name(each.key(), each.id()))
        .containsExactlyInAnyOrderElementsOf(asked.keySet());
  }

  private void aRepeatedRequestGetsItsOldAnswer() {
    List<Request> repeats = served.keySet().stream().map(asked::get).toList();
    assertThat(byId(answer(repeats), Prediction::key, Prediction::id)).isEqualTo(served);
  }

  private void aRepeatedLabelIsRejected() {
    int before = topics.committed(Topic.REJECTS, Rejection.class).size();
    topics.client().send(traffic.labels(settled.keySet().stream().map(asked::get).toList(), NOW));

    assertThat(topics.await(Topic.REJECTS, Rejection.class, before + settled.size()))
        .filteredOn(row -> row.id() != null && settled.containsKey(name(row.key(), row.id())))
        .hasSize(settled.size())
        .allMatch(row -> row.reason() == Reason.REPEATED_SCORE);
  }

  private void waitingRequestsAreJudgedAgainstWhatWasServed() {
    List<Request> waiting =
        served.keySet().stream().filter(id -> !settled.containsKey(id)).map(asked::get).toList();
    List<Label> labels = traffic.labels(waiting, NOW);
    topics.client().send(labels);
    Map<String, Outcome> outcomes = byId(outcomes(served.size()), Outcome::key, Outcome::id);

    assertThat(labels).hasSizeGreaterThan(100);
    for (Label label : labels) {
      String id = name(label.key(), label.id());
      List<Outcome.Judgement> judgements = outcomes.get(id).judgements();
      assertThat(judgements)
          .extracting(Outcome.Judgement::answer)
          .isEqualTo(served.get(id).answers());
      assertThat(judgements)
          .filteredOn(each -> each.answer().kind() != Answer.Kind.WARM_UP)
          .allMatch(each -> each.covered() == holds(each.answer(), label.truth()), id);
    }
  }

  private static boolean holds(Answer answer, Truth truth) {
    if (truth instanceof Truth.Value label) {
      return answer.kind() == Answer.Kind.INTERVAL
          && answer.lower() <= label.value()
          && label.value() <= answer.upper();
    }
    return truth instanceof Truth.LabelClass labelClass
        ? answer.classes().contains(labelClass.name())
        : answer.thresholds().threshold() >= ((Truth.OwnScore) truth).value();
  }

  private void earlyScoresFindTheirRequests() {
    List<Request> late = traffic.requests("early", 1, NOW);
    topics.client().send(late);

    assertThat(outcomes(served.size() + late.size()))
        .filteredOn(outcome -> outcome.id().startsWith("early"))
        .hasSize(Traffic.TENANTS.size())
        .allMatch(outcome -> outcome.labelTime() < outcome.time());
  }

  private void noTenantIsBackInWarmUp(Collection<Prediction> answers) {
    Map<TenantKey, Long> labels =
        outcomes(0).stream().collect(Collectors.groupingBy(Outcome::key, Collectors.counting()));
    for (Prediction answer : answers) {
      assertThat(answer.warnings()).isEmpty();
      assertThat(answer.answers()).noneMatch(each -> each.kind() == Answer.Kind.WARM_UP);
      assertThat(answer.labels()).isEqualTo(labels.get(answer.key()));
    }
  }

  /** Algorithm 2 gives θ = η · debt, and the threshold ⟨θ, g⟩. */
  private void gcaciContinuesExactly(List<Request> requests, Map<String, Prediction> answers) {
    TenantKey key = Events.key("gcaci");
    Map<String, Double> debts = debts(outcomes(0));
    assertThat(requests)
        .filteredOn(request -> request.key().equals(key))
        .isNotEmpty()
        .allSatisfy(
            request -> {
              double debt = 0;
              for (Membership member : withAllRows(request.groups())) {
                String term = term(key, Traffic.GCACI_LEVEL, "", member.group());
                debt += member.weight() * debts.getOrDefault(term, 0.0);
              }
              Answer answer = answers.get(name(key, request.id())).answers().get(0);
              assertThat(answer.thresholds().threshold()).isEqualTo(Traffic.GCACI_STEP * debt);
            });
  }

  private void theOpenWindowsCountsGoOn(List<Outcome> outcomes) {
    Map<String, Long> requests = new TreeMap<>();
    Map<String, Double> covered = new TreeMap<>();
    for (Outcome outcome : outcomes) {
      for (Outcome.Judgement judgement : outcome.judgements()) {
        for (Membership member : withAllRows(outcome.groups())) {
          String row = term(outcome.key(), level(judgement), "", member.group());
          requests.merge(row, 1L, Long::sum);
          covered.merge(
              row, Boolean.TRUE.equals(judgement.covered()) ? member.weight() : 0, Double::sum);
        }
      }
    }

    Map<String, Long> countedRequests = new TreeMap<>();
    Map<String, Double> countedCovered = new TreeMap<>();
    for (Diagnostics window : topics.committed(Topic.DIAGNOSTICS, Diagnostics.class)) {
      if (!window.group().startsWith(Outcome.CLASS_GROUP_PREFIX)) {
        String row = term(window.key(), window.level(), "", window.group());
        Diagnosis.Counts counts = window.diagnosis().counts();
        countedRequests.merge(row, counts.requests(), Long::sum);
        countedCovered.merge(row, counts.coveredWeight(), Double::sum);
      }
    }
    assertThat(countedRequests).isEqualTo(requests);
    assertThat(countedCovered).isEqualTo(covered);
  }

  private static void debtsGoOn(String savepoint, List<Outcome> outcomes) throws Exception {
    Map<String, Double> saved = new TreeMap<>();
    SavedTenants.read(
        savepoint,
        tenant ->
            tenant
                .terms()
                .forEach(
                    each ->
                        saved.put(
                            term(tenant.key(), each.level(), each.part(), each.group()),
                            each.debt())));

    debts(outcomes)
        .forEach(
            (term, debt) -> assertThat(saved.get(term)).as(term).isCloseTo(debt, within(1e-9)));
  }

  /** Σ g (q − covered) for each tenant, level, tail or class, and group. */
  private static Map<String, Double> debts(List<Outcome> outcomes) {
    Map<String, Double> debts = new TreeMap<>();
    for (Outcome outcome : outcomes) {
      for (Outcome.Judgement judgement : outcome.judgements()) {
        for (var owed : shortfalls(outcome, judgement).entrySet()) {
          for (Membership member : withAllRows(outcome.groups())) {
            debts.merge(
                term(outcome.key(), level(judgement), owed.getKey(), member.group()),
                member.weight() * owed.getValue(),
                Double::sum);
          }
        }
      }
    }
    return debts;
  }

  /** q − covered for each threshold that the label was held against. */
  private static Map<String, Double> shortfalls(Outcome outcome, Outcome.Judgement judgement) {
    Thresholds served = judgement.answer().thresholds();
    if (judgement.covered() == null) {
      return Map.of();
    }
    if (served.lowerTail() != null) {
      double q = 1 - (1 - served.level()) / 2;
      double error = outcome.label() - outcome.forecast();
      return Map.of(
          "lower tail", q - (served.lowerTail() >= -error ? 1 : 0),
          "upper tail", q - (served.upperTail() >= error ? 1 : 0));
    }
    return Map.of(
        served.perClass().isEmpty() ? "" : "class " + outcome.labelClass(),
        served.level() - (judgement.covered() ? 1 : 0));
  }

  /** Sends the requests, and returns their answers. */
  private List<Prediction> answer(List<Request> requests) {
    Map<Prediction, Integer> earlier = new HashMap<>();
    int sent = inputs(Topic.GROUPS, Request.class).size();
    predictions(sent).forEach(each -> earlier.merge(each, 1, Integer::sum));
    topics.client().send(requests);
    return predictions(sent + requests.size()).stream()
        .filter(each -> earlier.merge(each, -1, Integer::sum) < 0)
        .toList();
  }

  private List<Prediction> predictions(int atLeast) {
    return topics.await(Topic.PREDICTIONS, Prediction.class, atLeast);
  }

  private List<Outcome> outcomes(int atLeast) {
    return topics.await(Topic.OUTCOMES, Outcome.class, atLeast);
  }

  private <T> List<T> inputs(Topic topic, Class<T> type) {
    EventDecoder decoder = topics.decoder(topic);
    List<T> events = new ArrayList<>();
    topics
        .client()
        .records(topic, each -> events.add(type.cast(decoder.decode(KafkaAccess.raw(each)))));
    return events;
  }

  private static List<Membership> withAllRows(List<Membership> groups) {
    return Stream.concat(Stream.of(new Membership(Membership.ALL, 1)), groups.stream()).toList();
  }

  private static double level(Outcome.Judgement judgement) {
    return judgement.answer().thresholds().level();
  }

  private static String term(TenantKey key, double level, String part, String group) {
    return key.tenant() + "/" + level + "/" + part + "/" + group;
  }

  private static String name(TenantKey key, String id) {
    return key.tenant() + "/" + id;
  }

  /** Fails if an id is there twice. */
  private static <T> Map<String, T> byId(
      List<T> rows, Function<T, TenantKey> key, Function<T, String> id) {
    return rows.stream()
        .collect(Collectors.toMap(row -> name(key.apply(row), id.apply(row)), row -> row));
  }
}
