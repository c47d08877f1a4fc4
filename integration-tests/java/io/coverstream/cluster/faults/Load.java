package io.coverstream.cluster.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cluster.JsonApi;
import io.coverstream.testing.TestBroker;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;

/**
 * A seeded, steady stream of requests and labels in a {@link Layout} of its own, and the record of
 * what was sent. Labels come late, early, twice or never. Some are sampled, revised or retracted,
 * and some settle requests of two models by a key. One tenant asks for decisions. Now and then a
 * record is not an event at all.
 */
final class Load implements AutoCloseable {
  static final String PREFIX = "load.";
  static final String GROUPS = PREFIX + "groups";
  static final String SCORES = PREFIX + "scores";
  static final String TENANT_CHANGES = PREFIX + "tenants";

  /** The tenant that has a goal. */
  static final String DECIDER = "decider";

  static final int TENANTS = 8;

  private static final int PARTITIONS = 3;
  private static final long STEP_MILLIS = 20;
  private static final long START = Instant.parse("2025-01-01T00:00:00Z").toEpochMilli();

  /** How far a partition is out of order, at most. */
  static final int DISORDER_MILLIS = 500;

  /**
   * The last label of a request. Without a score it is a retraction, or with revision 0 there was
   * none.
   */
  record Final(OptionalDouble score, int revision, double probability) {
    static Final plain(double score) {
      return new Final(OptionalDouble.of(score), 0, 1);
    }
  }

  record Sent(String tenant, String model, String id, Map<String, Double> groups, Final label) {
    String key() {
      return tenant + "/" + model + "/" + id;
    }

    boolean isSettled() {
      return label.score.isPresent() || label.revision > 0;
    }
  }

  /** The labels of one request share a partition, so that a revision follows what it revises. */
  private record Due(long time, int partition, Map<String, Object> fields) {}

  private final Random random;
  private final KafkaProducer<byte[], byte[]> producer;
  private final ScheduledExecutorService ticker = Executors.newSingleThreadScheduledExecutor();
  private final AtomicReference<Exception> failure = new AtomicReference<>();
  private final PriorityQueue<Due> labels =
      new PriorityQueue<>(Comparator.comparingLong(Due::time));
  private final List<Sent> requests = new ArrayList<>();
  private final List<Sent> finalRequests = new ArrayList<>();
  private final List<String> expectedRejects = new CopyOnWriteArrayList<>();
  private final AtomicLong events = new AtomicLong();
  private volatile long now = START;
  private volatile boolean deciding;

  Load(TestBroker broker, long seed) throws Exception {
    random = new Random(seed);
    broker.createTopics(
        Stream.of(GROUPS, SCORES).map(name -> new NewTopic(name, PARTITIONS, (short) 1)).toList());
    broker.createTopics(List.of(new NewTopic(TENANT_CHANGES, 1, (short) 1)));
    // A batch cannot overtake one that a broker refused while it started.
    producer =
        broker.producer(Map.of("linger.ms", 200, "max.in.flight.requests.per.connection", 1));
  }

  void start() {
    var unused = ticker.scheduleAtFixedRate(this::step, 0, STEP_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** Gives the {@link #DECIDER} its goal. The jobs must have read that before it starts. */
  void setGoal() {
    Map<String, Object> change =
        Map.of(
            "tenant",
            DECIDER,
            "time",
            now - 2 * DISORDER_MILLIS,
            "version",
            1,
            "action",
            "CONFIGURE",
            "settings",
            Map.of("learner", "auto", "goal", "recall", "levels", "0.9"));
    send(TENANT_CHANGES, 0, JsonApi.JSON.valueToTree(change).toString(), stored -> {});
  }

  void startDecisions() {
    deciding = true;
  }

  /** The events' own time. */
  long now() {
    return now;
  }

  private void advanceTo(long time) {
    now = Math.max(now, time);
  }

  private void step() {
    try {
      advanceTo(now + STEP_MILLIS);
      request();
      if (deciding && random.nextInt(4) == 0) {
        decision();
      }
      while (!labels.isEmpty() && labels.peek().time() <= now) {
        label(labels.remove());
      }
      if (random.nextInt(200) == 0) {
        send(
            GROUPS,
            anyPartition(),
            "junk",
            stored -> expectedRejects.add(Row.place(GROUPS, stored.partition(), stored.offset())));
      }
    } catch (RuntimeException e) {
      failure.compareAndSet(null, e);
    }
  }

  private void request() {
    String tenant = "tenant-" + random.nextInt(TENANTS);
    String name = "r" + requests.size();
    int city = random.nextInt(4);
    Map<String, Double> groups =
        new TreeMap<>(Map.of("city=" + city, 1.0, "rain", random.nextInt(1, 5) / 4.0));
    double label = 20 + city + (1 + city) * random.nextGaussian();
    boolean shared = random.nextInt(10) == 0;
    Map<String, Object> address = Map.of("tenant", tenant, shared ? "label_key" : "id", name);
    Final last =
        random.nextInt(10) == 0
            ? new Final(OptionalDouble.empty(), 0, 1)
            : planLabels(address, Map.of("label", label), Map.of("label", label + 3));
    for (int i = 0; i < (shared ? 4 : 1); i++) {
      double forecast = 20 + city + i;
      OptionalDouble score =
          last.score.isPresent() ? OptionalDouble.of(Math.abs(label - forecast)) : last.score;
      Sent request =
          new Sent(
              tenant,
              i % 2 == 0 ? "default" : "second",
              "r" + requests.size(),
              groups,
              new Final(score, last.revision, last.probability));
      requests.add(request);
      // A forecast that is dated after its key's label would be one for the key's next round.
      Map<String, Object> keyed = Map.of("label_key", name, "time", now - DISORDER_MILLIS + 1);
      ask(request, with(shared ? keyed : Map.of(), Map.of("forecast", forecast)), anyPartition());
    }
  }

  private void decision() {
    String id = "r" + requests.size();
    double chance = random.nextDouble();
    boolean yes = random.nextDouble() < chance * chance;
    Final last =
        planLabels(
            Map.of("tenant", DECIDER, "id", id),
            Map.of("label_class", yes ? "1" : "0"),
            Map.of("label_class", yes ? "0" : "1"));
    Sent request = new Sent(DECIDER, "default", id, Map.of("city=" + random.nextInt(4), 1.0), last);
    requests.add(request);
    ask(
        request,
        Map.of("class_probabilities", Map.of("0", 1 - chance, "1", chance)),
        anyPartition());
  }

  /** Some labels are wrong at first. The score that it returns is 0, where there is one. */
  private Final planLabels(
      Map<String, Object> address, Map<String, Object> truth, Map<String, Object> wrong) {
    long time = now + random.nextInt(8000);
    int partition = anyPartition();
    double probability = random.nextInt(5) == 0 ? 0.5 : 1;
    Map<String, Object> right =
        with(with(address, truth), Map.of("label_probability", probability));
    int fate = random.nextInt(100);
    boolean revised = fate < 15;
    boolean retracted = fate < 3;
    labels.add(new Due(time, partition, revised ? with(right, wrong) : right));
    if (revised) {
      labels.add(
          new Due(
              time + 2000, partition, with(right, Map.of("revision", 1, "retracted", retracted))));
    } else if (fate == 99 && address.get("id") instanceof String id) {
      labels.add(new Due(time + 2000, anyPartition(), right));
      expectedRejects.add(id);
    }
    return new Final(
        retracted ? OptionalDouble.empty() : OptionalDouble.of(0), revised ? 1 : 0, probability);
  }

  static Map<String, Object> with(Map<String, Object> fields, Map<String, Object> more) {
    Map<String, Object> all = new TreeMap<>(fields);
    all.putAll(more);
    return all;
  }

  private void ask(Sent request, Map<String, Object> more, int partition) {
    event(
        GROUPS,
        partition,
        with(
            more,
            Map.of(
                "tenant",
                request.tenant,
                "model",
                request.model,
                "id",
                request.id,
                "groups",
                request.groups)));
  }

  private void label(Due due) {
    event(SCORES, due.partition, due.fields);
  }

  private void event(String topic, int partition, Map<String, Object> fields) {
    Map<String, Object> event = new TreeMap<>(fields);
    event.putIfAbsent("time", now - random.nextInt(DISORDER_MILLIS));
    send(topic, partition, JsonApi.JSON.valueToTree(Layout.record(event)).toString(), stored -> {});
  }

  private int anyPartition() {
    return random.nextInt(PARTITIONS);
  }

  private void send(String topic, int partition, String value, Consumer<RecordMetadata> onStored) {
    events.incrementAndGet();
    var unused =
        producer.send(
            new ProducerRecord<>(topic, partition, null, value.getBytes(UTF_8)),
            (stored, error) -> {
              failure.compareAndSet(null, error);
              onStored.accept(stored);
            });
  }

  /**
   * Sends the labels still owed, then a far later event on each partition, which carries event time
   * past every wait and window. Returns when the broker has it all.
   */
  void finish() throws InterruptedException {
    ticker.shutdown();
    assertThat(ticker.awaitTermination(4, TimeUnit.MINUTES)).isTrue();
    while (!labels.isEmpty()) {
      advanceTo(labels.peek().time());
      label(labels.remove());
    }
    advanceTo(now + Duration.ofMinutes(10).toMillis());
    for (int partition = 0; partition < PARTITIONS; partition++) {
      Sent last = new Sent("closer", "default", "c" + partition, Map.of(), Final.plain(1));
      finalRequests.add(last);
      ask(last, Map.of("forecast", 0), partition);
      label(new Due(now, partition, Map.of("tenant", last.tenant, "id", last.id, "label", 1)));
    }
    producer.flush();
    assertThat(failure.get()).as("a failure to send").isNull();
  }

  long events() {
    return events.get();
  }

  List<Sent> requests() {
    return requests;
  }

  /** The last requests, which event time never reaches. */
  List<Sent> finalRequests() {
    return finalRequests;
  }

  /** What must be rejected: the place of each record of junk, and the id of each repeated label. */
  List<String> expectedRejects() {
    return expectedRejects;
  }

  @Override
  public void close() {
    ticker.shutdownNow();
    producer.close(Duration.ZERO);
  }
}
