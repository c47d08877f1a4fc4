package io.coverstream.config;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * The table of what a mapping can find in a user's record or row. A field's {@code map.*} settings,
 * its flag, their help and the names of its column all come from its row here.
 */
public enum Field {
  TIME(
      Side.BOTH,
      Type.TIME,
      Role.MAIN,
      "When the request was made.",
      "timestamp datetime ts ds event_time event_timestamp request_time prediction_time prediction_timestamp predicted_at created_at time_utc timestamp_utc datetime_utc time_ms timestamp_ms"),
  TARGET_TIME(
      Side.REQUEST,
      Type.TIME,
      Role.MAIN,
      "The time that the forecast is for.",
      "target_end_date target_date target_timestamp target_datetime valid_time valid_date forecast_for forecast_timestamp delivery_start"),
  LABEL_TIME(
      Side.ROW,
      Type.TIME,
      Role.MAIN,
      "When the label became known.",
      "label_timestamp label_ts label_date labelled_at labeled_at actual_time actual_timestamp observed_at outcome_time"),
  FORECAST(
      Side.REQUEST,
      Type.NUMBER,
      Role.FORECAST,
      "The number that the model predicted. In a file, name two columns as A,B to compare two models.",
      "y_pred y_hat prediction predictions predicted pred predicted_value forecast_value forecasts point_forecast"),
  LABEL(
      Side.LABEL,
      Type.NUMBER,
      Role.TRUTH,
      "The true value.",
      "y_true y actual actuals actual_value observed observation truth ground_truth target true_value outcome"),
  SCORE(
      Side.LABEL,
      Type.NUMBER,
      Role.TRUTH,
      "Your own nonconformity score, in place of a forecast and a label.",
      "nonconformity nonconformity_score conformity_score"),
  GROUPS(
      Side.REQUEST,
      Type.NESTED,
      Role.MAIN,
      "The request's groups: names joined by |, a list, or a map of names to weights.",
      "group"),
  ID(
      Side.BOTH,
      Type.TEXT,
      Role.MAIN,
      "The request's id, which its label repeats. Write store+date to make it from two columns.",
      "request_id prediction_id"),
  TENANT(
      Side.BOTH,
      Type.TEXT,
      Role.MAIN,
      "The customer or team that the request belongs to. Each tenant learns on its own.",
      "tenant_id"),
  MODEL(
      Side.BOTH,
      Type.TEXT,
      Role.MAIN,
      "The name of the model that made the forecast. Each of a tenant's models learns on its own.",
      ""),
  SCALE(
      Side.REQUEST,
      Type.NUMBER,
      Role.MAIN,
      "How large an error you expect for this request, such as a predicted standard deviation. Errors are divided by it.",
      ""),
  LOWER(
      Side.REQUEST,
      Type.NUMBER,
      Role.FORECAST,
      "The lower end of the model's own interval, such as its 5% quantile.",
      "y_lower yhat_lower lower_bound forecast_lower"),
  UPPER(
      Side.REQUEST,
      Type.NUMBER,
      Role.FORECAST,
      "The upper end of the model's own interval, such as its 95% quantile.",
      "y_upper yhat_upper upper_bound forecast_upper"),
  QUANTILES(
      Side.REQUEST,
      Type.NESTED,
      Role.FORECAST,
      "The model's own intervals as one list, each with level, lower and upper.",
      "quantile_forecasts bands"),
  CLASS_PROBABILITIES(
      Side.REQUEST,
      Type.NESTED,
      Role.FORECAST,
      "A map of classes to their predicted probabilities.",
      "probabilities probs proba"),
  PROBABILITY(
      Side.REQUEST,
      Type.NUMBER,
      Role.FORECAST,
      "With two classes, the predicted probability of the positive one.",
      ""),
  LABEL_CLASS(Side.LABEL, Type.TEXT, Role.TRUTH, "The true class.", "true_class actual_class"),
  LABEL_KEY(
      Side.BOTH,
      Type.TEXT,
      Role.MAIN,
      "What is being forecast, such as store+date. One label with this key counts for every request that has it.",
      ""),
  REVISION(
      Side.LABEL,
      Type.WHOLE_NUMBER,
      Role.DETAIL,
      "A number that rises each time the label is corrected. The column of the label's time may serve as this too.",
      ""),
  RETRACTED(
      Side.LABEL, Type.BOOLEAN, Role.DETAIL, "True if this revision withdraws the label.", ""),
  LABEL_PROBABILITY(
      Side.LABEL,
      Type.NUMBER,
      Role.DETAIL,
      "If only a sample of the requests is labelled, the chance that this one had of being picked.",
      ""),
  REPLY_PARTITION(
      Side.REQUEST,
      Type.WHOLE_NUMBER,
      Role.LIVE,
      "The partition of the predictions topic to which the answer is written.",
      ""),
  SERVED(
      Side.REQUEST,
      Type.NESTED,
      Role.LIVE,
      "The answers that a replica has already given to the request.",
      ""),
  ECHO(
      Side.LABEL,
      Type.NESTED,
      Role.LIVE,
      "The answers that the caller used. The label is judged against these in place of the stored ones.",
      "");

  /** Which records have a field. */
  enum Side {
    REQUEST,
    LABEL,
    BOTH,
    /** Only one that holds both a request and its label. */
    ROW
  }

  /** What a field's cells hold. */
  public enum Type {
    TEXT,
    NUMBER,
    WHOLE_NUMBER,
    BOOLEAN,
    TIME,
    /** A list or a map. */
    NESTED
  }

  /** What a field is for, which decides how its column is found in a file. */
  public enum Role {
    /** One of the ways to give a forecast. */
    FORECAST,
    /** One of the ways to give a label. */
    TRUTH,
    /** Any other field whose column is found by rules of its own. */
    MAIN,
    /** An optional value, whose column is found by its name alone. */
    DETAIL,
    /** It means nothing in a file, and so has no flag. */
    LIVE;

    public Field[] fields() {
      return Stream.of(Field.values()).filter(field -> field.role == this).toArray(Field[]::new);
    }
  }

  final Side side;
  private final Type type;
  private final Role role;
  private final String help;
  private final String aliases;

  Field(Side side, Type type, Role role, String help, String aliases) {
    this.side = side;
    this.type = type;
    this.role = role;
    this.help = help;
    this.aliases = aliases;
  }

  public Type type() {
    return type;
  }

  public Role role() {
    return role;
  }

  public String help() {
    return help;
  }

  /** Its name in an event, in a setting's key, and in a file that was written for Coverstream. */
  public String key() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** What other tools' exports call its column. */
  public List<String> aliases() {
    return aliases.isEmpty() ? List.of() : List.of(aliases.split(" "));
  }

  /** Its key, and then its aliases. */
  public List<String> names() {
    return Stream.concat(Stream.of(key()), aliases().stream()).toList();
  }

  public boolean hasFlag() {
    return role != Role.LIVE;
  }

  /** The flag that is short for its settings, if it {@link #hasFlag}. */
  public String flag() {
    return "--"
        + (this == CLASS_PROBABILITIES ? "probabilities" : Parsers.spelling(this))
        + "-column";
  }
}
