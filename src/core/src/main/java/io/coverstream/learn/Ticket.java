package io.coverstream.learn;

import io.coverstream.api.PublicApi;
import java.util.Arrays;

/**
 * A {@link Calibrator}'s answer to one request. Keep it until the score is known, then hand both to
 * {@link Calibrator#learn}, once. It is immutable.
 */
@PublicApi
public final class Ticket {
  final CheckedRequest request;
  final double[] levels;
  final String[] formats;
  final double[] thresholds;
  final double[][] memos;

  Ticket(
      CheckedRequest request,
      double[] levels,
      String[] formats,
      double[] thresholds,
      double[][] memos) {
    this.request = request;
    this.levels = levels;
    this.formats = formats;
    this.thresholds = thresholds;
    this.memos = memos;
  }

  /**
   * The threshold of a calibrator that has one level: a score at or below it is covered. NaN while
   * the learner is in warm-up.
   */
  public double threshold() {
    if (levels.length > 1) {
      throw new IllegalStateException(
          "there are the levels " + Arrays.toString(levels) + "; ask for threshold(level)");
    }
    return thresholds[0];
  }

  /** The threshold at one of the levels. A higher level never has a lower one. */
  public double threshold(double level) {
    return thresholds[Calibrator.indexOf(level, levels)];
  }

  /** The ticket as bytes, so that it can wait for its score outside this process. */
  public byte[] save() {
    return SavedForm.write(this);
  }

  /**
   * Reads what {@link #save} wrote.
   *
   * @throws IllegalArgumentException if the bytes are damaged or are not a ticket
   */
  public static Ticket restore(byte[] saved) {
    return SavedForm.readTicket(saved);
  }

  @Override
  public String toString() {
    return "Ticket[groups=%s, levels=%s, thresholds=%s]"
        .formatted(
            Arrays.toString(request.names), Arrays.toString(levels), Arrays.toString(thresholds));
  }
}
