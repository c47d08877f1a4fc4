package io.coverstream.config;

import java.util.Locale;

/** What a mapping can find in a user's record or row. */
public enum Field {
  TENANT(Side.BOTH),
  MODEL(Side.BOTH),
  ID(Side.BOTH),
  TIME(Side.BOTH),
  LABEL_KEY(Side.BOTH),
  /** The time that a forecast is for. */
  TARGET_TIME(Side.REQUEST),
  GROUPS(Side.REQUEST),
  FORECAST(Side.REQUEST),
  SCALE(Side.REQUEST),
  LOWER(Side.REQUEST),
  UPPER(Side.REQUEST),
  QUANTILES(Side.REQUEST),
  CLASS_PROBABILITIES(Side.REQUEST),
  /** The probability of the second of two classes. */
  PROBABILITY(Side.REQUEST),
  REPLY_PARTITION(Side.REQUEST),
  /** The label's time, in a row that also has its request's. */
  LABEL_TIME(Side.ROW),
  SCORE(Side.LABEL),
  LABEL(Side.LABEL),
  LABEL_CLASS(Side.LABEL),
  REVISION(Side.LABEL),
  RETRACTED(Side.LABEL),
  LABEL_PROBABILITY(Side.LABEL),
  ECHO(Side.LABEL),
  SERVED(Side.REQUEST);

  /** Which records have a field. */
  enum Side {
    REQUEST,
    LABEL,
    BOTH,
    ROW
  }

  final Side side;

  Field(Side side) {
    this.side = side;
  }

  /** Its name in an event, in a setting's key, and in a file that was written for Coverstream. */
  public String key() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The flag that is short for its setting. */
  public String flag() {
    return this == CLASS_PROBABILITIES
        ? "--probabilities-column"
        : "--" + Parsers.spelling(this) + "-column";
  }
}
