package io.coverstream.backtest;

import io.coverstream.backtest.input.BacktestInput;
import io.coverstream.backtest.input.ResumePoint;
import io.coverstream.backtest.input.SortedEvents;
import io.coverstream.backtest.results.Results;
import io.coverstream.backtest.results.RunSummary;
import io.coverstream.backtest.stats.NamedRun;
import io.coverstream.backtest.stats.RunDescription;
import io.coverstream.config.Options;
import io.coverstream.config.Parsers;
import io.coverstream.config.Settings;
import io.coverstream.event.Output;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.flink.kafka.StartException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a history once, and replays it under each of a plan's settings, one run after another. */
public final class Backtest implements AutoCloseable {
  private final Plan plan;
  private final Function<String, DoubleConsumer> progress;
  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private final List<String> notes = new ArrayList<>();
  private final ComparisonStart commonStart = new ComparisonStart();
  private volatile boolean closed;
  private int started;

  /**
   * Prepares a backtest, which another thread may stop by closing it.
   *
   * @param progress given a stage's name, gives what is told the share of that stage that is done
   */
  public Backtest(Plan plan, Function<String, DoubleConsumer> progress) {
    this.plan = plan;
    this.progress = progress;
  }

  /** Runs the plan. Whatever it cannot write to is refused before the history is read. */
  public RunSummary run(BacktestInput history) throws Exception {
    try {
      return runAll(history);
    } catch (Exception e) {
      throw closed ? stopped() : e;
    }
  }

  private RunSummary runAll(BacktestInput history) throws Exception {
    Settings given = plan.main().settings();
    Path savepoints = plan.savepoints() == null ? null : writable(plan.savepoints());
    OutputTopics topics =
        plan.topicPrefix() == null ? null : own(new OutputTopics(given, plan.topicPrefix()));
    Results results = own(new Results(plan.folder(), description("", given)));
    Consumer<Output> rows = withContentAsSet(topics == null ? results : results.andThen(topics));
    SortedEvents events = own(new SortedEvents(given.limits(), rows));
    BacktestInput.ReadResult account =
        history.read(events, savepoints != null, progress.apply("Reading"));
    notes.addAll(account.notes());
    results.countLate(account.late());
    if (!account.timed()) {
      results.chartByRow();
    }

    List<NamedRun> others = compare(events, account);
    if (commonStart.isReached()) {
      results.compareOnly(commonStart::includes);
    }
    // A live job would go on with the open windows, so they have its length.
    boolean continued = savepoints != null && !account.resumePoint().offsets().isEmpty();
    Settings settings =
        fit(
            events,
            continued ? given.orElse(Options.WINDOW, Options.WINDOW.defaultValue()) : given);
    ClippedScores clipping = new ClippedScores();
    try (Replay replay = replay(plan.main().name(), events, settings, rows.andThen(clipping))) {
      if (savepoints == null) {
        replay.run(policy -> policy);
      } else {
        noteSavepoint(
            replay.runAndSave(account.resumePoint(), savepoints), account.resumePoint(), events);
      }
    }
    clipping.note(plan.main()).ifPresent(notes::add);
    if (topics != null) {
      notes.add(topics.finish());
    }
    progress.apply("Writing").accept(0);
    results.describe(description(account.title(), settings));
    return results.finish(plan.main().name(), others);
  }

  /**
   * The baselines go first, since they settle which requests are compared; they are listed last.
   */
  private List<NamedRun> compare(SortedEvents events, BacktestInput.ReadResult account)
      throws Exception {
    List<NamedRun> baselines = new ArrayList<>();
    int opening = Baseline.calibrationLabels(events.medianLabels(), Collections.max(plan.levels()));
    String levels = plan.levels().stream().map(String::valueOf).collect(Collectors.joining(","));
    for (Baseline baseline : plan.baselines() ? Baseline.values() : new Baseline[0]) {
      Variant variant =
          new Variant(baseline.title, plan.main().settings().with(Options.LEVELS, levels));
      baselines.add(compared(events, account, variant, baseline, opening));
    }
    List<NamedRun> runs = new ArrayList<>();
    for (Variant variant : plan.variants().subList(1, plan.variants().size())) {
      runs.add(compared(events, account, variant, null, opening));
    }
    runs.addAll(baselines);
    if (plan.baselines()) {
      notes.add(
          commonStart.isReached()
              ? "The baselines calibrate on each tenant's first "
                  + opening
                  + " labels, so the comparison grades every run on the requests after those."
              : "The baselines gave no answer: they calibrate on a tenant's first "
                  + opening
                  + " labels, and no request came after those.");
    }
    return runs;
  }

  private NamedRun compared(
      SortedEvents events,
      BacktestInput.ReadResult account,
      Variant variant,
      @Nullable Baseline baseline,
      int opening)
      throws Exception {
    Settings settings = fit(events, variant.settings());
    Map<String, String> shown =
        baseline == null
            ? settings.tenantDefaults()
            : Map.of(
                Options.LEARNER.key(),
                Parsers.spelling(baseline),
                "calibration-labels",
                Integer.toString(opening));
    Path folder =
        plan.folder() == null || !plan.keepRuns()
            ? null
            : plan.folder().resolve("runs").resolve(folderName(variant));
    Results results =
        own(
            new Results(
                folder,
                new RunDescription(
                    account.title() + ", " + variant.name(),
                    shown,
                    settings.get(Options.GRID),
                    List.of())));
    if (!account.timed()) {
      results.chartByRow();
    }
    if (baseline != null || commonStart.isReached()) {
      results.compareOnly(commonStart::includes);
    }
    Consumer<Output> watch = commonStart::watch;
    Consumer<Output> rows = withContentAsSet(baseline == null ? results : watch.andThen(results));
    ClippedScores clipping = new ClippedScores();
    try (Replay replay = replay(variant.name(), events, settings, rows.andThen(clipping))) {
      replay.run(baseline == null ? policy -> policy : baseline.policies(opening));
    }
    clipping.note(variant).ifPresent(notes::add);
    return new NamedRun(variant.name(), results.finish().result());
  }

  private static String folderName(Variant variant) {
    return variant.name().replaceAll("[()]", "").replaceAll("[^A-Za-z0-9=.,+-]", "_");
  }

  private Replay replay(String name, SortedEvents events, Settings settings, Consumer<Output> rows)
      throws Exception {
    String stage = plan.runs() == 1 ? "Replaying" : ++started + "/" + plan.runs() + " " + name;
    return own(new Replay(events, settings, rows, progress.apply(stage)));
  }

  /** State goes to RocksDB if it might take over a third of the heap. */
  private static Settings fit(SortedEvents events, Settings given) {
    boolean large = events.stateBytes(given) > Runtime.getRuntime().maxMemory() / 3;
    return events.fit(given).orElse(Options.STATE_BACKEND, large ? "rocksdb" : "heap");
  }

  private RunDescription description(String title, Settings settings) {
    return new RunDescription(title, settings.tenantDefaults(), settings.get(Options.GRID), notes);
  }

  /** The topics' decoders heed {@code rejects.content}; a file's rows always carry their text. */
  private Consumer<Output> withContentAsSet(Consumer<Output> rows) {
    if (plan.main().settings().get(Options.REJECT_CONTENT)) {
      return rows;
    }
    return row ->
        rows.accept(
            row instanceof Rejection r
                ? new Rejection(
                    new Origin(
                        r.origin().source(), r.origin().partition(), r.origin().offset(), null),
                    r.key(),
                    r.id(),
                    r.reason(),
                    r.message())
                : row);
  }

  private void noteSavepoint(Path savepoint, ResumePoint cut, SortedEvents events) {
    notes.add(
        "The live job starts warm with --set " + Options.RESTORE_FROM.key() + "=" + savepoint);
    notes.add(
        "Requests that the end left without a label still wait for it in the savepoint, within labels.max-wait.");
    if (cut.openFrom() <= events.lastRequest()) {
      notes.add(
          "Requests from "
              + Instant.ofEpochMilli(cut.openFrom())
              + " on may yet be overtaken, so the savepoint holds them unanswered: the live job answers them too.");
    }
  }

  private static Path writable(Path folder) {
    try {
      Files.createDirectories(folder);
      Files.delete(Files.createTempFile(folder, ".writable", null));
      return folder.toAbsolutePath();
    } catch (IOException e) {
      throw new UncheckedIOException(
          "--savepoint: cannot write to " + folder + "; name another local folder", e);
    }
  }

  static StartException stopped() {
    return new StartException("The backtest was stopped before its end, and wrote no result.");
  }

  private synchronized <T extends AutoCloseable> T own(T resource) throws Exception {
    if (closed) {
      resource.close();
      throw stopped();
    }
    open.push(resource);
    return resource;
  }

  /** Stops what runs, and deletes the scratch files. */
  @Override
  public synchronized void close() throws Exception {
    closed = true;
    if (!open.isEmpty()) {
      AutoCloseable newest = open.pop();
      try {
        newest.close();
      } finally {
        close();
      }
    }
  }
}
