package io.coverstream.upgrade;

import static io.coverstream.Events.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.config.Parsers;
import io.coverstream.config.Settings;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import io.coverstream.flink.operator.InputBounds;
import io.coverstream.flink.operator.OperatorDriver;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.job.launch.SavedTenants;
import io.coverstream.tenant.TenantSummary;
import io.coverstream.tenant.policy.Order;
import io.coverstream.wire.Topic;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.flink.api.common.JobID;
import org.apache.flink.core.execution.SavepointFormatType;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Restores the committed savepoint of each released format in the whole job, and continues it. A
 * fixture is written once, by running this with {@code -Dfixture.write=true}, and never again.
 */
@Timeout(600)
class EventTimeFixtureIT {
  private static final Path FORMAT_1 = Path.of("integration-tests/savepoints/format-1");
  private static final long CUT = 1530 * SECOND;
  private static final long LATENESS = 10 * SECOND;
  private static final String[] RULES = {
    "learner=auto",
    "levels=0.5,0.9",
    "diagnostics.window=5m",
    "labels.max-wait=2m",
    "labels.remember=30s",
    "event-time.lateness=10s"
  };

  /** The tenants' own settings. Tenant t0 has none, and learns with {@code auto}. */
  private static final List<String> OWN =
      List.of(
          "learner=gcaci gcaci.step=0.05",
          "learner=ftrl ftrl.regularizer=hyperbolic-entropy",
          "learner=mvp diagnostics.grid=uniform:10",
          "learner=swap",
          "answer.sides=separate answer.range=0,inf",
          "answer.per-class=true");

  @TempDir Path folder;

  private static List<Event> changes() {
    return IntStream.range(0, OWN.size())
        .<Event>mapToObj(
            i ->
                Events.change(
                    "t" + (i + 1), -1, 1, TenantChange.Action.CONFIGURE, OWN.get(i).split(" ", -1)))
        .toList();
  }

  /**
   * Tenant t5 forecasts numbers and t6 classes. One score is early at the cut, and both topics have
   * an event on it.
   */
  private static List<Event> events() {
    List<Event> events =
        new ArrayList<>(
            Events.stream(1, OWN.size() + 1, 3000).stream()
                .map(EventTimeFixtureIT::withForecast)
                .toList());
    for (long time : List.of(CUT, 3 * CUT)) {
      events.addAll(
          List.of(
              Events.score("t0", "early" + time, time - 60 * SECOND, 0.5),
              Events.request("t0", "early" + time, time + 60 * SECOND),
              Events.request("t0", "cut" + time, time),
              Events.score("t0", "cut" + time, time, 0.5)));
    }
    events.sort(EventOrder.INSTANCE);
    return events;
  }

  private static Event withForecast(Event event) {
    boolean classes = event.key().tenant().equals("t6");
    if (!classes && !event.key().tenant().equals("t5")) {
      return event;
    }
    if (event instanceof Request r) {
      double p = Integer.parseInt(r.id()) % 97 / 97.0;
      Forecast forecast =
          classes
              ? new Forecast.Classes(
                  List.of(
                      new Forecast.ClassProbability("a", p),
                      new Forecast.ClassProbability("b", 1 - p)))
              : new Forecast.Point(p, 2);
      return new Request(r.key(), r.id(), r.time(), r.groups(), forecast, r.reply(), r.origin());
    }
    Label s = (Label) event;
    double value = ((Truth.OwnScore) s.truth()).value();
    return new Label(
        s.key(),
        s.id(),
        s.time(),
        classes ? new Truth.LabelClass(value < 0.3 ? "a" : "b") : new Truth.Value(value),
        s.echo(),
        s.origin());
  }

  /**
   * A transaction that the savepoint names could not be committed on another broker, so there are
   * none.
   */
  private TestTopics topics(String outputs, String writer) {
    List<String> settings = new ArrayList<>(List.of(RULES));
    settings.addAll(
        List.of(
            "order=event-time",
            "outcomes=true",
            "delivery=at-least-once",
            "topics.partitions=1",
            "state.backend=" + writer,
            "topics.prefix=" + outputs + "-" + writer,
            "topics.groups=fixture-" + writer + ".groups",
            "topics.scores=fixture-" + writer + ".scores",
            "topics.tenants=fixture-" + writer + ".tenants",
            "flink.execution.checkpointing.data-inline-threshold=1mb"));
    return new TestTopics(folder, settings.toArray(String[]::new));
  }

  /** The backends lay out ids differently, so each has its fixture. */
  @ParameterizedTest
  @CsvSource({"heap, rocksdb", "rocksdb, heap"})
  void aSavepointOfFormatOneGoesOnAsAnUnbrokenRunWould(String writer, String reader)
      throws Exception {
    Path fixture = FORMAT_1.resolve(writer);
    Map<Boolean, List<Event>> afterCut =
        events().stream()
            .collect(Collectors.partitioningBy(event -> event.time() > Events.START + CUT));
    TestTopics topics = topics("continued", writer);
    topics.client().send(changes());
    if (Boolean.getBoolean("fixture.write")) {
      write(afterCut.get(false), writer);
    } else {
      topics.client().send(afterCut.get(false));
    }
    List<TenantSummary> saved = new ArrayList<>();
    SavedTenants.read(fixture.toAbsolutePath().toString(), saved::add);
    assertThat(saved)
        .allMatch(each -> each.waitingRequests() > 0 && each.labels() > 100)
        .anyMatch(each -> each.earlyScores() > 0)
        .extracting(TenantSummary::learner)
        .containsAll(Stream.of(Options.LearnerName.values()).map(Parsers::spelling).toList());

    topics.client().send(afterCut.get(true));
    Settings restored =
        topics
            .settings()
            .with(
                Map.of(
                    "restore.from",
                    fixture.toString(),
                    "state.backend",
                    reader,
                    "parallelism",
                    "2"));
    try (LocalCluster cluster = new LocalCluster(restored)) {
      var env = cluster.environment();
      var unused =
          LiveJob.assemble(
              env, restored, new InputBounds(Long.MIN_VALUE, Events.START + 3 * CUT + 60 * SECOND));
      JobID job = cluster.submit(env);
      // All but the last two requests, which wait for the end of the input.
      topics.await(
          Topic.PREDICTIONS,
          Prediction.class,
          (int)
                  Events.only(Request.class, events()).stream()
                      .filter(each -> each.time() >= Events.START + CUT - LATENESS)
                      .count()
              - 2);
      cluster
          .flink()
          .stopWithSavepoint(job, folder.toUri().toString(), true, SavepointFormatType.CANONICAL)
          .get();
    }
    List<String> rows =
        Stream.of(Topic.PREDICTIONS, Topic.DIAGNOSTICS, Topic.OUTCOMES, Topic.REJECTS)
            .flatMap(topic -> topics.committed(topic, Output.class).stream())
            .map(EventTimeFixtureIT::promised)
            .toList();
    try (OperatorDriver unbroken = new OperatorDriver(Order.EVENT_TIME, RULES)) {
      unbroken.arrive(0, changes().toArray(Event[]::new)).arrive(0, events().toArray(Event[]::new));
      Set<Output> beforeCut = Set.copyOf(unbroken.clock(CUT - LATENESS - 1).outputs());
      assertThat(rows.stream().sorted().toList())
          .isEqualTo(
              unbroken.endInput().outputs().stream()
                  .filter(row -> !beforeCut.contains(row))
                  .map(EventTimeFixtureIT::promised)
                  .sorted()
                  .toList());
    }
  }

  /**
   * The whole row for the paper's learners. A later {@code auto} may serve other thresholds, so of
   * its rows this keeps what does not depend on them.
   */
  private static String promised(Output row) {
    Set<String> auto = Set.of("t0", "t5", "t6");
    if (row instanceof Prediction p && auto.contains(p.key().tenant())) {
      return List.of(p.key(), p.id(), p.time(), p.labels(), p.warnings()).toString();
    } else if (row instanceof Outcome o && auto.contains(o.key().tenant())) {
      return Arrays.asList(
              o.key(), o.id(), o.time(), o.groups(), o.labelTime(), o.label(), o.labelClass())
          .toString();
    } else if (row instanceof Diagnostics d && auto.contains(d.key().tenant())) {
      Diagnosis.Counts n = d.diagnosis().counts();
      return List.of(d.key(), d.level(), d.group(), d.start(), d.end())
          + " "
          + List.of(n.requests(), n.warmUp(), n.labelled(), n.expired(), n.waiting(), n.weight())
          + " "
          + d.diagnosis().coverage().totalWeight();
    }
    return row.toString();
  }

  private void write(List<Event> events, String writer) throws Exception {
    TestTopics topics = topics("written", writer);
    try (LocalJob job = LocalJob.start(topics.settings(), InputBounds.UNKNOWN)) {
      // Settings have no order against the other topics, so they get a head start.
      Thread.sleep(15_000);
      topics.client().send(events);
      topics.await(Topic.PREDICTIONS, Prediction.class, (int) ((CUT - LATENESS) / SECOND));
      Thread.sleep(3000);
      PathUtils.copyDirectory(
          Path.of(
              URI.create(
                  job.stopWithSavepoint(
                      Path.of(System.getProperty("java.io.tmpdir"), "savepoints")))),
          Files.createDirectories(FORMAT_1.resolve(writer)));
    }
  }
}
