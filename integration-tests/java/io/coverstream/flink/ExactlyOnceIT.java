package io.coverstream.flink;

import static io.coverstream.Events.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.config.Settings;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Request;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.Await;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(600)
class ExactlyOnceIT {
  private static final int REQUESTS = 20_000;

  @TempDir Path folder;
  private FaultInjector faults;

  private TestTopics topics(String... more) {
    return new TestTopics(
        folder,
        Stream.concat(
                Stream.of(
                    "parallelism=2",
                    "outcomes=true",
                    "labels.max-wait=50s",
                    "event-time.lateness=0",
                    "flink.restart-strategy.type=fixed-delay",
                    "flink.restart-strategy.fixed-delay.attempts=10",
                    "flink.restart-strategy.fixed-delay.delay=100ms"),
                Stream.of(more))
            .toArray(String[]::new));
  }

  private JobID startWithFaults(LocalCluster cluster, Settings settings) throws Exception {
    faults = new FaultInjector(folder.resolve(settings.jobName()), FaultInjector.Fault.values());
    StreamExecutionEnvironment env = cluster.environment();
    LiveJob.assemble(env, settings)
        .streams()
        .predictions()
        .map(faults, Types.POJO(Prediction.class))
        .sinkTo(new DiscardingSink<>());
    return cluster.submit(env);
  }

  /** Sends the events a few at a time until every fault has struck, and then the rest. */
  private void trickle(TestTopics topics, List<Event> events) {
    topics
        .client()
        .send(
            () ->
                IntStream.range(0, events.size())
                    .mapToObj(
                        i -> {
                          LockSupport.parkNanos(faults.remaining().isEmpty() ? 0 : 2_000_000);
                          return events.get(i);
                        })
                    .iterator());
    assertThat(faults.remaining()).as("faults that never struck").isEmpty();
  }

  private static List<Output> committed(TestTopics topics, Topic topic) throws Exception {
    topics.client().awaitCommits(topic);
    return topics.committed(topic, Output.class);
  }

  @Test
  void inEventTimeOrderThreeFailuresChangeNoRow() throws Exception {
    List<Event> events = new ArrayList<>(Events.stream(1, 8, REQUESTS));
    long end = (REQUESTS + 3600) * SECOND;
    // Later events on every partition move the clock past all the others.
    for (int i = 0; i < 8; i++) {
      events.add(Events.request("last", "last" + i, end + i));
      events.add(Events.score("last", "last" + i, end + i, 1));
    }
    String[] settings = {
      "order=event-time", "diagnostics.window=10m", "format=avro", "state.backend=rocksdb"
    };
    TestTopics faulty = topics(settings);
    TestTopics reference = topics(settings);
    reference.client().send(events);
    try (LocalJob job =
        LocalJob.start(
            reference
                .settings()
                .with(
                    Map.of(
                        "source.stop", "latest", "parallelism", "1", "state.backend", "heap")))) {
      job.await();
    }
    try (LocalCluster cluster = new LocalCluster(faulty.settings())) {
      JobID job = startWithFaults(cluster, faulty.settings());
      trickle(faulty, events);
      faulty.await(Topic.PREDICTIONS, Prediction.class, REQUESTS);
      cluster
          .flink()
          .stopWithSavepoint(job, folder.toUri().toString(), true, SavepointFormatType.CANONICAL)
          .get();
    }
    assertThat(committed(reference, Topic.PREDICTIONS)).hasSize(REQUESTS + 8);
    assertThat(committed(reference, Topic.DIAGNOSTICS)).hasSizeGreaterThan(2000);
    for (Topic topic : List.of(Topic.PREDICTIONS, Topic.DIAGNOSTICS, Topic.OUTCOMES)) {
      assertThat(texts(committed(faulty, topic)))
          .as(topic.name())
          .isEqualTo(texts(committed(reference, topic)));
    }
  }

  private static List<String> texts(List<Output> rows) {
    return rows.stream().map(Output::toString).sorted().toList();
  }

  @Test
  void inArrivalOrderEachRequestAndEachLabelCountsOnceThroughThreeFailures() throws Exception {
    TestTopics topics = topics("diagnostics.window=1s", "labels.max-wait=1h");
    List<Event> events =
        Events.stream(2, 8, REQUESTS).stream().map(ExactlyOnceIT::compressedInTime).toList();
    long labels = Events.only(Label.class, events).size();
    try (LocalCluster cluster = new LocalCluster(topics.settings())) {
      startWithFaults(cluster, topics.settings());
      trickle(topics, events);
      Await.await("the windows to count every request and label")
          .pollInterval(Duration.ofSeconds(1))
          .until(
              () ->
                  total(topics, Diagnosis.Counts::requests) >= REQUESTS
                      && total(topics, counts -> counts.labelled() + counts.warmUpLabelled())
                          >= labels);
      assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, REQUESTS))
          .hasSize(REQUESTS)
          .extracting(Prediction::id)
          .doesNotHaveDuplicates();
    }
    assertThat(total(topics, Diagnosis.Counts::requests)).isEqualTo(REQUESTS);
    assertThat(total(topics, counts -> counts.labelled() + counts.warmUpLabelled()))
        .isEqualTo(labels);
    assertThat(topics.committed(Topic.DIAGNOSTICS, Diagnostics.class))
        .extracting(row -> new String(Encoder.key(row), UTF_8))
        .doesNotHaveDuplicates();
  }

  /** The stream at 500 requests a second, so that it has a few dozen windows. */
  private static Event compressedInTime(Event event) {
    long time = Events.START + (event.time() - Events.START) / 500;
    if (event instanceof Request r) {
      return new Request(r.key(), r.id(), time, r.groups(), r.forecast(), r.reply(), r.origin());
    }
    Label s = (Label) event;
    return new Label(s.key(), s.id(), time, s.truth(), s.echo(), s.origin());
  }

  private static long total(TestTopics topics, ToLongFunction<Diagnosis.Counts> count) {
    return topics.committed(Topic.DIAGNOSTICS, Diagnostics.class).stream()
        .filter(row -> row.group().equals("*"))
        .map(row -> row.diagnosis().counts())
        .mapToLong(count)
        .sum();
  }
}
