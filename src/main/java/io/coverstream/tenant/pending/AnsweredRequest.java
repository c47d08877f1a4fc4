package io.coverstream.tenant.pending;

import io.coverstream.answer.AnswerShape;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Warning;
import java.util.List;

/**
 * A request that was answered. It holds all that is needed to repeat the answer and to judge the
 * score, so a change of the tenant's settings cannot affect either.
 *
 * @param fingerprint of the request's groups and forecast
 * @param labels how many labels stood behind the answer
 * @param thresholds as served, by level and part
 */
@SuppressWarnings("ArrayRecordComponent") // One per request; never changed and never compared.
public record AnsweredRequest(
    long since,
    long time,
    long fingerprint,
    long labels,
    List<Warning> warnings,
    AnswerShape shape,
    double[] levels,
    double[][] thresholds,
    Stage stage)
    implements IdEntry {

  /** Whether the request still waits. */
  sealed interface Stage {}

  /**
   * What learning from the score, or giving up on it, will need.
   *
   * @param groups the groups' numbers, the all-rows group first
   * @param tracks the tracks' numbers, by level and part
   * @param memos the learners' memos, by level and part
   */
  public record Waiting(
      String id,
      Forecast forecast,
      int[] groups,
      double[] weights,
      int[][] trackers,
      double[][][] memos)
      implements Stage {}

  /** Labelled or given up on, at that time by the clock. */
  public record Settled(boolean labelled, long at) implements Stage {}

  AnsweredRequest settled(boolean labelled, long at) {
    return new AnsweredRequest(
        since,
        time,
        fingerprint,
        labels,
        warnings,
        shape,
        levels,
        thresholds,
        new Settled(labelled, at));
  }

  /** What the request asked, given its forecast: a repeat of it brings that along. */
  public ScoreFunction scoreFunction(Forecast forecast) {
    try {
      return ScoreFunction.of(forecast, shape, levels);
    } catch (RejectedException refusal) {
      throw new IllegalStateException("A request that was answered has no answer now", refusal);
    }
  }

  /**
   * A 64-bit hash of what a request asks. Its time is left out: a producer that retries without one
   * gets a new record timestamp. Part of the stored format.
   */
  public static long fingerprint(Request request, ByteWriter scratch) {
    EventFormat.writeForecast(request.forecast(), scratch.begin(1));
    long hash = 0;
    for (int i = 0; i < scratch.size(); i++) {
      hash = mix(hash, scratch.array()[i]);
    }
    for (Membership membership : request.groups()) {
      String name = membership.group();
      for (int i = 0; i < name.length(); i++) {
        hash = mix(hash, name.charAt(i));
      }
      hash = mix(hash, Double.doubleToLongBits(membership.weight()));
    }
    return hash;
  }

  private static long mix(long hash, long value) {
    return Long.rotateLeft((hash ^ value) * 0x9E3779B97F4A7C15L, 29) + 1;
  }
}
