package io.coverstream.tenant.pending;

import io.coverstream.answer.AnswerShape;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Difficulty;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Label;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Warning;
import io.coverstream.tenant.network.Inputs;
import io.coverstream.tenant.network.Training;
import io.coverstream.tenant.pending.AnsweredRequest.Revisable;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import java.util.List;

/**
 * The bytes of an {@link IdEntry}. There is one for each waiting request, so usual values take no
 * room. The words are {@link ByteWriter}'s, and a forecast and a score are as in {@link
 * EventFormat}.
 *
 * <pre>
 * entry     = version, count head, signed since, (bytes score | answered)
 * answered  = signed (time − since), bits fingerprint, count labels, [list of choice warning],
 *             {@link ShapeFormat}, list of (level, numbers thresholds), [list of answer],
 *             (waiting | settled)
 * waiting   = text id, forecast, count details, list of (count group, [usuallyOne weight]),
 *             for each threshold: count tracker, numbers memo;
 *             [list of signed feature, floats numbers, signed example]
 * settled   = signed (settled − since), [count revision], [signed digest, flag fromRow], [revisable]
 * revisable = waiting, (flag 0, bytes score | flag 1, truth), count delay, signed (window − time),
 *             signed (number − labels), count generation, signed classGroup
 * </pre>
 *
 * The two lowest bits of {@code head} are the kind, and those of {@code details} the difficulty.
 * Their other bits say which of the parts in square brackets follow. A settled request cannot
 * shrink to a digest, because a repeat must get its first answer again.
 *
 * <p>Versions 1 and 2 have no such bits, and always have the warnings and the weights. Version 2
 * ends {@code waiting} with a choice of difficulty and the list of features. It ends {@code
 * settled} with the revision and a flag for {@code revisable}, which has the bytes of a score, the
 * window itself and no number.
 */
public final class IdEntryFormat {
  private static final int VERSION = 3;
  private static final int EARLY = 0;
  private static final int WAITING = 1;
  private static final int LABELLED = 2;
  private static final int EXPIRED = 3;
  private static final int KIND = 3;
  private static final int WARNED = 1 << 2;
  private static final int OVERRIDDEN = 1 << 3;
  private static final int REVISED = 1 << 4;
  private static final int DIGESTED = 1 << 5;
  private static final int REVISABLE = 1 << 6;

  private static final int DIFFICULTY = 3;
  private static final int WEIGHTED = 1 << 2;
  private static final int FEATURED = 1 << 3;

  private static final Warning[] WARNINGS = Warning.values();

  private static final Difficulty[] DIFFICULTIES = Difficulty.values();

  private IdEntryFormat() {}

  static byte[] write(IdEntry entry, ByteWriter out) {
    if (entry instanceof IdEntry.EarlyLabel early) {
      byte[] score = EventFormat.write(early.label(), out).toBytes();
      return out.begin(VERSION).count(EARLY).signed(early.since()).bytes(score).toBytes();
    }
    AnsweredRequest answered = (AnsweredRequest) entry;
    int head = head(answered);
    out.begin(VERSION).count(head).signed(answered.since());
    out.signed(answered.time() - answered.since())
        .bits(answered.fingerprint())
        .count(answered.labels());
    if (has(head, WARNED)) {
      out.list(answered.warnings(), (each, to) -> to.choice(each));
    }
    ShapeFormat.write(answered.shape(), out);
    out.count(answered.levels().length);
    for (int level = 0; level < answered.levels().length; level++) {
      out.level(answered.levels()[level]).numbers(answered.thresholds()[level]);
    }
    if (has(head, OVERRIDDEN)) {
      out.list(answered.overrides(), EventFormat::writeAnswer);
    }
    if (answered.stage() instanceof Waiting waiting) {
      writeWaiting(waiting, out);
    } else if (answered.stage() instanceof Settled settled) {
      writeSettled(settled, answered, out);
    }
    return out.toBytes();
  }

  private static int head(AnsweredRequest answered) {
    int head =
        (answered.warnings().isEmpty() ? 0 : WARNED)
            | (answered.overrides().isEmpty() ? 0 : OVERRIDDEN);
    if (!(answered.stage() instanceof Settled settled)) {
      return head | WAITING;
    }
    return head
        | (settled.labelled() ? LABELLED : EXPIRED)
        | (settled.revision() == 0 ? 0 : REVISED)
        | (settled.digest() == 0 ? 0 : DIGESTED)
        | (settled.revisable() == null ? 0 : REVISABLE);
  }

  private static boolean has(int bits, int bit) {
    return (bits & bit) != 0;
  }

  public static IdEntry read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1, 2, 3 -> readFields(in);
      default -> throw in.unknownVersion("request", VERSION);
    };
  }

  private static IdEntry readFields(ByteReader in) {
    int head = in.version() > 2 ? in.below(2 * REVISABLE) : in.below(KIND + 1) | WARNED;
    int kind = head & KIND;
    long since = in.signed();
    if (kind == EARLY) {
      return new IdEntry.EarlyLabel(since, EventFormat.readScore(in.bytes()));
    }
    long time = since + in.signed();
    long fingerprint = in.bits();
    long labels = in.count();
    List<Warning> warnings = has(head, WARNED) ? in.list(each -> each.choice(WARNINGS)) : List.of();

    AnswerShape shape = ShapeFormat.read(in);
    double[] levels = new double[in.length(2)];
    double[][] thresholds = new double[levels.length][];
    for (int level = 0; level < levels.length; level++) {
      levels[level] = in.level();
      thresholds[level] = in.numbers();
    }
    List<Answer> overrides = has(head, OVERRIDDEN) ? in.list(EventFormat::readAnswer) : List.of();
    AnsweredRequest.Stage stage;
    if (kind == WAITING) {
      stage = readWaiting(in, thresholds);
    } else if (in.version() < 3) {
      stage = readEarlierSettled(in, kind == LABELLED, since, thresholds);
    } else {
      stage =
          new Settled(
              kind == LABELLED,
              since + in.signed(),
              has(head, REVISED) ? in.count() : 0,
              has(head, DIGESTED) ? (int) in.signed() : 0,
              has(head, DIGESTED) && in.flag(),
              has(head, REVISABLE) ? readRevisable(in, thresholds, time, labels) : null);
    }
    return new AnsweredRequest(
        since, time, fingerprint, labels, warnings, shape, levels, thresholds, overrides, stage);
  }

  private static void writeSettled(Settled settled, AnsweredRequest answered, ByteWriter out) {
    out.signed(settled.at() - answered.since());
    if (settled.revision() != 0) {
      out.count(settled.revision());
    }
    if (settled.digest() != 0) {
      out.signed(settled.digest()).flag(settled.fromRow());
    }
    Revisable revisable = settled.revisable();
    if (revisable != null) {
      writeWaiting(revisable.waiting(), out);
      Label label = revisable.label();
      if (label.echo().isEmpty() && label.details().probability() == 1) {
        EventFormat.writeTruth(label.truth(), out.flag(true));
      } else {
        out.flag(false).bytes(EventFormat.write(label, new ByteWriter()).toBytes());
      }
      out.count(revisable.delay())
          .signed(revisable.window() - answered.time())
          .signed(revisable.number() - answered.labels())
          .count(revisable.generation())
          .signed(revisable.classGroup());
    }
  }

  private static Revisable readRevisable(
      ByteReader in, double[][] thresholds, long time, long labels) {
    return new Revisable(
        readWaiting(in, thresholds),
        in.flag()
            ? Revisable.counted(EventFormat.readTruth(in), List.of(), 1)
            : EventFormat.readScore(in.bytes()),
        in.count(),
        time + in.signed(),
        labels + in.signed(),
        in.index(),
        (int) in.signed());
  }

  private static Settled readEarlierSettled(
      ByteReader in, boolean labelled, long since, double[][] thresholds) {
    boolean v2 = in.version() == 2;
    return new Settled(
        labelled,
        since + in.signed(),
        v2 ? in.count() : 0,
        0,
        false,
        v2 && in.flag()
            ? new Revisable(
                readWaiting(in, thresholds),
                EventFormat.readScore(in.bytes()),
                in.count(),
                in.signed(),
                -1,
                in.index(),
                (int) in.signed())
            : null);
  }

  private static void writeWaiting(Waiting waiting, ByteWriter out) {
    int details = details(waiting);
    EventFormat.writeForecast(waiting.forecast(), out.text(waiting.id()));
    out.count(details).count(waiting.groups().length);
    for (int i = 0; i < waiting.groups().length; i++) {
      out.count(waiting.groups()[i]);
      if (has(details, WEIGHTED)) {
        out.usuallyOne(waiting.weights()[i]);
      }
    }
    for (int level = 0; level < waiting.trackers().length; level++) {
      for (int part = 0; part < waiting.trackers()[level].length; part++) {
        out.count(waiting.trackers()[level][part]).numbers(waiting.memos()[level][part]);
      }
    }
    if (has(details, FEATURED)) {
      out.count(waiting.features().length);
      for (int key : waiting.features()) {
        out.signed(key);
      }
      out.floats(waiting.numbers()).signed(waiting.example());
    }
  }

  @SuppressWarnings("EnumOrdinal") // Stored by position.
  private static int details(Waiting waiting) {
    boolean featured =
        waiting.features().length > 0
            || waiting.numbers().length > 0
            || waiting.example() != Training.NO_EXAMPLE;
    int details = waiting.difficulty().ordinal() | (featured ? FEATURED : 0);
    for (double weight : waiting.weights()) {
      details |= weight == 1 ? 0 : WEIGHTED;
    }
    return details;
  }

  private static Waiting readWaiting(ByteReader in, double[][] thresholds) {
    String id = in.text();
    Forecast forecast = EventFormat.readForecastV1(in);
    int details = in.version() > 2 ? in.below(2 * FEATURED) : WEIGHTED;
    int[] groups = new int[in.length(1)];
    double[] weights = new double[groups.length];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = in.index();
      weights[i] = has(details, WEIGHTED) ? in.usuallyOne() : 1;
    }
    int[][] trackers = new int[thresholds.length][];
    double[][][] memos = new double[thresholds.length][][];
    for (int level = 0; level < thresholds.length; level++) {
      trackers[level] = new int[thresholds[level].length];
      memos[level] = new double[thresholds[level].length][];
      for (int part = 0; part < trackers[level].length; part++) {
        trackers[level][part] = in.index();
        memos[level][part] = in.numbers();
      }
    }
    int difficulty = in.version() == 2 ? in.below(DIFFICULTIES.length) : details & DIFFICULTY;
    if (difficulty >= DIFFICULTIES.length) {
      throw ByteReader.damaged("an unknown difficulty");
    }
    boolean featured = has(details, FEATURED);
    int[] features = new int[featured || in.version() == 2 ? in.length(1) : 0];
    for (int i = 0; i < features.length; i++) {
      features[i] = (int) in.signed();
    }
    return new Waiting(
        id,
        forecast,
        groups,
        weights,
        features,
        featured ? in.floats() : Inputs.NO_NUMBERS,
        featured ? in.signed() : Training.NO_EXAMPLE,
        trackers,
        memos,
        DIFFICULTIES[difficulty]);
  }
}
