package io.coverstream.backtest.pairs;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.backtest.sort.SpillCodec;
import io.coverstream.backtest.stats.IntervalScore;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Outcome;
import io.coverstream.report.ModelPair;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Pairs the requests of a tenant's models that met the same label, by its key or else by their id.
 * Under one key, those of the same time and groups make a pair. If there are none such, two equally
 * long lists are paired in order.
 */
public final class ModelPairs implements AutoCloseable {
  private static final long MEMORY = 32L << 20;

  /** With more models than this, each is compared with the first alone. */
  private static final int ALL_PAIRS = 6;

  private static final Comparator<Graded> BY_LABEL =
      Comparator.comparing(Graded::tenant)
          .thenComparingDouble(Graded::level)
          .thenComparing(Graded::label);
  private static final Comparator<Graded> BY_REQUEST =
      Comparator.comparingLong(Graded::time).thenComparingInt(Graded::groups);

  /** A labelled request at one level. A figure that it lacks is NaN. */
  record Graded(
      String tenant,
      double level,
      String label,
      String model,
      long time,
      int groups,
      String id,
      double weight,
      double covered,
      double width,
      double intervalScore) {}

  private record Name(String tenant, double level, String first, String second) {
    static final Comparator<Name> ORDER =
        Comparator.comparing(Name::tenant)
            .thenComparingDouble(Name::level)
            .thenComparing(Name::first)
            .thenComparing(Name::second);
  }

  private final ExternalSorter<Graded> sorter =
      new ExternalSorter<>(
          BY_LABEL.thenComparing(Graded::model).thenComparing(BY_REQUEST).thenComparing(Graded::id),
          new Codec(),
          MEMORY);
  private final SortedMap<Name, PairStats> stats = new TreeMap<>(Name.ORDER);

  public synchronized void add(Outcome outcome) {
    if (outcome.labelTime() == null) {
      return;
    }
    // Two models may use one id for different things, which then have different labels.
    String label =
        Objects.toString(outcome.details().key(), "\0" + outcome.id())
            + '\0'
            + outcome.label()
            + '\0'
            + outcome.labelClass();
    for (Outcome.Judgement judgement : outcome.judgements()) {
      Boolean covered = judgement.covered();
      sorter.add(
          new Graded(
              outcome.key().tenant(),
              judgement.answer().thresholds().level(),
              label,
              outcome.key().model(),
              outcome.time(),
              outcome.groups().toString().hashCode(),
              outcome.id(),
              outcome.weight(),
              covered == null ? Double.NaN : covered ? 1 : 0,
              ScoreFunction.orNaN(judgement.width()),
              IntervalScore.of(outcome, judgement.answer())));
    }
  }

  /** By tenant, level and models. */
  public synchronized List<ModelPair> finish() {
    Map<String, List<Graded>> byModel = new LinkedHashMap<>();
    Graded last = null;
    for (Graded next : sorter) {
      if (last != null && BY_LABEL.compare(last, next) != 0) {
        pair(List.copyOf(byModel.values()));
        byModel.clear();
      }
      byModel.computeIfAbsent(next.model, unused -> new ArrayList<>()).add(next);
      last = next;
    }
    pair(List.copyOf(byModel.values()));
    return stats.entrySet().stream()
        .flatMap(
            each ->
                Stream.ofNullable(
                    each.getValue()
                        .result(
                            each.getKey().tenant,
                            each.getKey().level,
                            each.getKey().first,
                            each.getKey().second)))
        .toList();
  }

  private void pair(List<List<Graded>> models) {
    for (int first = 0; first < (models.size() > ALL_PAIRS ? 1 : models.size()); first++) {
      for (int second = first + 1; second < models.size(); second++) {
        pair(models.get(first), models.get(second));
      }
    }
  }

  private void pair(List<Graded> first, List<Graded> second) {
    Graded latest = first.get(first.size() - 1);
    PairStats sums =
        stats.computeIfAbsent(
            new Name(latest.tenant, latest.level, latest.model, second.get(0).model),
            unused -> new PairStats());
    boolean anyAlike = false;
    for (int i = 0, j = 0; i < first.size() && j < second.size(); ) {
      int order = BY_REQUEST.compare(first.get(i), second.get(j));
      if (order == 0) {
        anyAlike = true;
        sums.add(first.get(i), second.get(j));
      }
      i += order <= 0 ? 1 : 0;
      j += order >= 0 ? 1 : 0;
    }
    for (int i = 0; !anyAlike && first.size() == second.size() && i < first.size(); i++) {
      sums.add(first.get(i), second.get(i));
    }
    sums.endLabel(latest.time);
  }

  @Override
  public synchronized void close() {
    sorter.close();
  }

  private static final class Codec implements SpillCodec<Graded> {
    private final ByteWriter bytes = new ByteWriter();

    @Override
    public void write(Graded g, DataOutput out) throws IOException {
      bytes
          .begin(1)
          .text(g.tenant)
          .level(g.level)
          .text(g.label)
          .text(g.model)
          .signed(g.time)
          .signed(g.groups)
          .text(g.id);
      SpillCodec.writeBytes(
          bytes
              .usuallyOne(g.weight)
              .usuallyOne(g.covered)
              .number(g.width)
              .number(g.intervalScore)
              .toBytes(),
          out);
    }

    @Override
    public Graded read(DataInput source) throws IOException {
      ByteReader in = new ByteReader(SpillCodec.readBytes(source));
      return new Graded(
          in.text(),
          in.level(),
          in.text(),
          in.text(),
          in.signed(),
          (int) in.signed(),
          in.text(),
          in.usuallyOne(),
          in.usuallyOne(),
          in.number(),
          in.number());
    }

    @Override
    public long heapBytes(Graded graded) {
      return 300 + 2L * (graded.label.length() + graded.id.length());
    }
  }
}
