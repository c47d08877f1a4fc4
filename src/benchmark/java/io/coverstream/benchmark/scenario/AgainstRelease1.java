package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.load.Draw;
import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.load.Load;
import io.coverstream.event.field.Membership;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Commands as a user runs them, through the launchers of release 1 and of this checkout in turn.
 */
final class AgainstRelease1 {
  private static final String COMMIT = "f9b5cf3";
  private static final Path HERE = Path.of("").toAbsolutePath();
  private static final Duration LONGEST = Duration.ofMinutes(10);
  private static final int SHORT_REPEATS = 3;

  record Figures(double release1Seconds, double seconds) {}

  private interface Timing {
    double seconds(Path launcher) throws Exception;
  }

  private AgainstRelease1() {}

  /**
   * The CPU time of {@code run} with its defaults, from its start until it has committed a JSON
   * backlog.
   */
  static Figures run(ScenarioContext context) throws Exception {
    Preload preload = new Preload(context, Load.standard(Form.JSON), context.freshName());
    long events = preload.extendTo(context.plan().scaled(3_000_000) - Load.standard().waiting());
    return compare(
        context,
        1,
        launcher -> {
          String name = context.freshName();
          context.topics().createOutputs(name);
          try (ChildProcess job =
              ChildProcess.command(
                      launcher,
                      "run",
                      "--bootstrap",
                      context.topics().bootstrap(),
                      "--set",
                      "topics.prefix=" + name,
                      "--set",
                      "job.name=" + name,
                      "--set",
                      "topics.groups=" + preload.prefix() + ".groups",
                      "--set",
                      "topics.scores=" + preload.prefix() + ".scores")
                  .directory(context.scratch())
                  .start(context.plan().folder(), "run")) {
            Await.await("the backlog to be read")
                .atMost(LONGEST)
                .pollInterval(Duration.ofMillis(250))
                .failFast(() -> !job.isAlive())
                .until(() -> context.topics().committed(name) >= events);
            double seconds = job.cpuNanos() / 1e9;
            job.stop();
            return seconds;
          }
        });
  }

  /** The wall time of a backtest of one tenant's rows. */
  static Figures backtest(ScenarioContext context, int rows) throws Exception {
    Path file = context.scratch().resolve("rows.csv");
    Load load = new Load(1, 50, 100, 10, Form.AVRO);
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("id,time,label_time,groups,forecast,label\n");
      for (long index = 0; index < context.plan().scaled(rows); index++) {
        Draw draw = load.draw(index);
        String groups =
            draw.groups().stream().map(Membership::group).collect(Collectors.joining("|"));
        out.write(
            String.join(
                ",",
                draw.id(),
                Instant.ofEpochMilli(draw.time()).toString(),
                Instant.ofEpochMilli(draw.labelTime()).toString(),
                groups,
                Double.toString(draw.forecast()),
                draw.label() + "\n"));
      }
    }
    Timing backtest =
        launcher -> {
          long start = System.nanoTime();
          execute(
              context,
              ChildProcess.command(
                  launcher,
                  "backtest",
                  "--input",
                  file,
                  "--out",
                  context.scratch().resolve(context.freshName())));
          return (System.nanoTime() - start) / 1e9;
        };
    recordClassData(context);
    return compare(context, rows < 10_000 ? SHORT_REPEATS : 1, backtest);
  }

  /**
   * The first backtest of a build leaves an archive of classes in the background, from which later
   * ones start.
   */
  private static void recordClassData(ScenarioContext context) throws IOException {
    Path file = Files.writeString(context.scratch().resolve("first.csv"), "score\n1\n");
    execute(
        context,
        ChildProcess.command(
            launcher(context, HERE),
            "backtest",
            "--input",
            file,
            "--out",
            context.scratch().resolve("first")));
    Await.await("the class-data archive")
        .ignoreExceptions()
        .until(
            () -> {
              try (Stream<Path> builds = Files.list(HERE.resolve("target/class-data"))) {
                return builds.allMatch(build -> Files.exists(build.resolve("classes.jsa")));
              }
            });
  }

  private static Figures compare(ScenarioContext context, int repeats, Timing timing)
      throws Exception {
    context.workers().finish();
    Path old = launcher(context, release1(context));
    Path now = launcher(context, HERE);
    List<Figures> trials = new ArrayList<>();
    for (int i = 0; i < repeats; i++) {
      trials.add(new Figures(timing.seconds(old), timing.seconds(now)));
      System.out.println("  " + trials.get(i));
    }
    return new Figures(
        Throughput.median(trials, Figures::release1Seconds),
        Throughput.median(trials, Figures::seconds));
  }

  private static Path release1(ScenarioContext context) {
    Path checkout = context.plan().folder().resolve("release-1");
    if (!Files.exists(checkout.resolve("coverstream"))) {
      execute(
          context, ChildProcess.command("git", "clone", "--quiet", "--no-checkout", ".", checkout));
      execute(context, ChildProcess.command("git", "-C", checkout, "checkout", "--quiet", COMMIT));
    }
    return checkout;
  }

  /** A launcher builds its checkout at its first call, which must not be timed. */
  private static Path launcher(ScenarioContext context, Path checkout) {
    Path launcher = checkout.resolve("coverstream");
    execute(context, ChildProcess.command(launcher, "--help"));
    return launcher;
  }

  private static void execute(ScenarioContext context, ChildProcess.Command command) {
    try (ChildProcess process = command.start(context.scratch(), "command")) {
      if (process.finish(LONGEST) != 0) {
        throw new IllegalStateException("A command failed: " + process.allOutput());
      }
    }
  }
}
