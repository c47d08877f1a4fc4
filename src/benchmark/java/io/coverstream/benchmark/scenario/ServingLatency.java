package io.coverstream.benchmark.scenario;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.Sample;
import io.coverstream.benchmark.load.Draw;
import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.load.Sender;
import io.coverstream.benchmark.result.BenchmarkPlan;
import io.coverstream.cli.Main;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Membership;
import io.coverstream.replica.Replica;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URL;
import java.net.URLConnection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;

/**
 * How long a call takes that asks a replica for an answer, while a job learns from the calls'
 * labels and publishes its models. The caller waits for each answer, so each call is timed from its
 * own start.
 */
final class ServingLatency {
  private static final int IN_PROCESS_CALLS_PER_SECOND = 5000;
  private static final int HTTP_CALLS_PER_SECOND = 2000;

  /** How many calls later a label comes. */
  private static final int LAG = 1000;

  /** It divides the lag and the rate, so no label is left over. */
  private static final int LABEL_BATCH = 100;

  /**
   * Medians over the rounds.
   *
   * @param intervalShare of the timed calls, those that got an interval and not a warm-up
   */
  record Figures(
      int callsPerSecond,
      double p50Millis,
      double p99Millis,
      double intervalShare,
      List<Percentiles> rounds) {}

  private interface Client {
    /** Prepares the call, and gives what is timed. That tells whether the answer is an interval. */
    Callable<Boolean> request(long index);

    void label(long index) throws IOException;
  }

  private ServingLatency() {}

  static Figures inProcess(ScenarioContext context) throws Exception {
    Load load = Load.standard();
    try (RunningJob job = start(context);
        Replica replica = Replica.start(job.replicaSettings())) {
      replica.awaitModels(Await.TIMEOUT);
      return measure(
          context,
          job,
          IN_PROCESS_CALLS_PER_SECOND,
          new Client() {
            @Override
            public Callable<Boolean> request(long index) {
              Draw draw = load.draw(index);
              String[] groups =
                  draw.groups().stream().map(Membership::group).toArray(String[]::new);
              return () ->
                  replica
                          .request(draw.key().tenant(), draw.id())
                          .groups(groups)
                          .forecast(draw.forecast())
                          .answer()
                          .answers()
                          .get(0)
                          .kind()
                      == Answer.Kind.INTERVAL;
            }

            @Override
            public void label(long index) throws IOException {
              Draw draw = load.draw(index);
              // A label that is not confirmed shows at the end, when the job lacks it.
              var unused =
                  replica.label(draw.key().tenant()).id(draw.id()).value(draw.label()).sendAsync();
            }
          });
    }
  }

  static Figures overHttp(ScenarioContext context) throws Exception {
    Load load = Load.standard(Form.JSON);
    int port = Ports.free();
    try (RunningJob job = start(context)) {
      ChildProcess.Command serve =
          ChildProcess.jdk(
              "java",
              "-Xmx512m",
              "-cp",
              ChildProcess.classPath(),
              Main.class.getName(),
              "serve",
              "--port",
              port);
      job.replicaSettings().forEach((key, value) -> serve.with("--set", key + "=" + value));
      try (ChildProcess server = serve.start(context.plan().folder(), "serve")) {
        server.awaitLine("Ready.");
        String address = "http://127.0.0.1:" + port;
        URL requests = URI.create(address + "/v1/requests").toURL();
        List<String> batch = new ArrayList<>();
        URL labels = URI.create(address + "/v1/labels").toURL();
        return measure(
            context,
            job,
            HTTP_CALLS_PER_SECOND,
            new Client() {
              @Override
              public Callable<Boolean> request(long index) {
                byte[] body = load.request(index);
                return () -> post(requests, body).contains("INTERVAL");
              }

              @Override
              public void label(long index) throws IOException {
                // Each call waits for Kafka, so one thread keeps up only with batches.
                batch.add(new String(load.labels(index).get(0), UTF_8));
                if (batch.size() == LABEL_BATCH) {
                  post(labels, batch.toString().getBytes(UTF_8));
                  batch.clear();
                }
              }
            });
      }
    }
  }

  private static RunningJob start(ScenarioContext context) throws Exception {
    RunningJob job = context.start(Job.DEFAULTS.with("models", "true"), context.freshName());
    job.awaitStart();
    return job;
  }

  /** The connection is kept alive between calls, and a status of 400 or more throws. */
  private static String post(URL url, byte[] body) throws IOException {
    URLConnection call = url.openConnection(Proxy.NO_PROXY);
    call.setDoOutput(true);
    call.getOutputStream().write(body);
    try (InputStream reply = call.getInputStream()) {
      return new String(reply.readAllBytes(), UTF_8);
    }
  }

  private static Figures measure(ScenarioContext context, RunningJob job, int rate, Client client)
      throws Exception {
    BenchmarkPlan plan = context.plan();
    // The JIT compilers need many calls, and so more time at this low rate.
    int warmUp = 4 * rate * plan.warmUpSeconds();
    int round = rate * plan.roundSeconds();
    float[] millis = new float[warmUp + plan.rounds() * round];
    int intervals = 0;
    Sender.Schedule schedule = new Sender.Schedule(System.nanoTime(), rate);
    for (int index = 0; index < millis.length; index++) {
      LockSupport.parkNanos(schedule.plannedNanos(index) - System.nanoTime());
      Callable<Boolean> call = client.request(index);
      long start = System.nanoTime();
      boolean interval = call.call();
      millis[index] = (System.nanoTime() - start) / 1e6f;
      intervals += interval && index >= warmUp ? 1 : 0;
      if (index >= LAG) {
        client.label(index - LAG);
      }
    }
    Sample end = job.await(now -> now.labelled() + now.rejects() >= millis.length - LAG);
    if (end.rejects() > 0) {
      throw new IllegalStateException("The job should learn from every label, but: " + end);
    }
    List<Percentiles> rounds = new ArrayList<>();
    for (int from = warmUp; from < millis.length; from += round) {
      rounds.add(Percentiles.of(Arrays.copyOfRange(millis, from, from + round)));
    }
    rounds.forEach(each -> System.out.println("  " + each));
    return new Figures(
        rate,
        Throughput.median(rounds, Percentiles::p50Millis),
        Throughput.median(rounds, Percentiles::p99Millis),
        (double) intervals / (millis.length - warmUp),
        rounds);
  }
}
