package io.coverstream.tenant.pending;

import io.coverstream.answer.AnswerShape;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Score;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Warning;
import java.util.List;

/**
 * The bytes of an {@link IdEntry}. There is one per waiting request, so usual values take no room.
 */
public final class IdEntryFormat {
  private static final int VERSION = 1;
  private static final int EARLY = 0;
  private static final int WAITING = 1;
  private static final int LABELLED = 2;
  private static final int EXPIRED = 3;
  private static final Warning[] WARNINGS = Warning.values();

  private IdEntryFormat() {}

  static byte[] write(IdEntry entry, ByteWriter out) {
    if (entry instanceof IdEntry.EarlyScore early) {
      byte[] score = EventFormat.write(early.score(), out).toBytes();
      return out.begin(VERSION).count(EARLY).signed(early.since()).bytes(score).toBytes();
    }
    AnsweredRequest ticket = (AnsweredRequest) entry;
    int kind =
        !(ticket.stage() instanceof AnsweredRequest.Settled settled)
            ? WAITING
            : settled.labelled() ? LABELLED : EXPIRED;
    out.begin(VERSION).count(kind).signed(ticket.since()).signed(ticket.time() - ticket.since());
    out.bits(ticket.fingerprint()).count(ticket.labels()).count(ticket.warnings().size());
    for (Warning warning : ticket.warnings()) {
      out.choice(warning);
    }

    writeShape(ticket.shape(), out);
    out.count(ticket.levels().length);
    for (int level = 0; level < ticket.levels().length; level++) {
      out.level(ticket.levels()[level]).numbers(ticket.thresholds()[level]);
    }
    if (ticket.stage() instanceof AnsweredRequest.Waiting waiting) {
      writeWaiting(waiting, out);
    } else if (ticket.stage() instanceof AnsweredRequest.Settled settled) {
      out.signed(settled.at() - ticket.since());
    }
    return out.toBytes();
  }

  public static IdEntry read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes, "request", VERSION);
    int kind = in.below(EXPIRED + 1);
    long since = in.signed();
    if (kind == EARLY) {
      byte[] event = in.bytes();
      if (EventFormat.read(event, event.length) instanceof Score score) {
        return new IdEntry.EarlyScore(since, score);
      }
      throw ByteReader.damaged("another event where a score belongs");
    }
    long time = since + in.signed();
    long fingerprint = in.bits();
    long labels = in.count();
    List<Warning> warnings = in.list(each -> each.choice(WARNINGS));

    AnswerShape shape =
        in.flag()
            ? new AnswerShape(
                in.choice(AnswerShape.Sides.values()), in.flag(), in.number(), in.number())
            : AnswerShape.PLAIN;
    double[] levels = new double[in.length(2)];
    double[][] thresholds = new double[levels.length][];
    for (int level = 0; level < levels.length; level++) {
      levels[level] = in.level();
      thresholds[level] = in.numbers();
    }
    AnsweredRequest.Stage stage =
        kind == WAITING
            ? readWaiting(in, thresholds)
            : new AnsweredRequest.Settled(kind == LABELLED, since + in.signed());
    return new AnsweredRequest(
        since, time, fingerprint, labels, warnings, shape, levels, thresholds, stage);
  }

  private static void writeShape(AnswerShape shape, ByteWriter out) {
    boolean plain = shape.equals(AnswerShape.PLAIN);
    out.flag(!plain);
    if (!plain) {
      out.choice(shape.sides()).flag(shape.perClass()).number(shape.min()).number(shape.max());
    }
  }

  private static void writeWaiting(AnsweredRequest.Waiting waiting, ByteWriter out) {
    EventFormat.writeForecast(waiting.forecast(), out.text(waiting.id()));
    out.count(waiting.groups().length);
    for (int i = 0; i < waiting.groups().length; i++) {
      EventFormat.writeUsuallyOne(waiting.weights()[i], out.count(waiting.groups()[i]));
    }
    for (int level = 0; level < waiting.trackers().length; level++) {
      for (int part = 0; part < waiting.trackers()[level].length; part++) {
        out.count(waiting.trackers()[level][part]).numbers(waiting.memos()[level][part]);
      }
    }
  }

  private static AnsweredRequest.Waiting readWaiting(ByteReader in, double[][] thresholds) {
    String id = in.text();
    Forecast forecast = EventFormat.readForecast(in);
    int[] groups = new int[in.length(2)];
    double[] weights = new double[groups.length];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = in.index();
      weights[i] = EventFormat.readUsuallyOne(in);
    }
    int[][] tracks = new int[thresholds.length][];
    double[][][] memos = new double[thresholds.length][][];
    for (int level = 0; level < thresholds.length; level++) {
      tracks[level] = new int[thresholds[level].length];
      memos[level] = new double[thresholds[level].length][];
      for (int part = 0; part < tracks[level].length; part++) {
        tracks[level][part] = in.index();
        memos[level][part] = in.numbers();
      }
    }
    return new AnsweredRequest.Waiting(id, forecast, groups, weights, tracks, memos);
  }
}
