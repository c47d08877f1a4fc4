package io.coverstream.mapping;

import java.util.List;
import java.util.Locale;

/** The field of a request or a score that a column supplies. */
public enum Role {
  TENANT("tenant_id"),
  MODEL(""),
  ID("request_id prediction_id"),
  TIME(
      "timestamp datetime ts ds event_time event_timestamp request_time prediction_time prediction_timestamp predicted_at created_at time_utc timestamp_utc datetime_utc time_ms timestamp_ms"),
  LABEL_TIME(
      "label_timestamp label_ts label_date labelled_at labeled_at actual_time actual_timestamp observed_at outcome_time"),
  GROUPS("group"),
  SCORE("nonconformity nonconformity_score conformity_score"),
  FORECAST(
      "y_pred y_hat prediction predictions predicted pred predicted_value forecast_value forecasts point_forecast"),
  LABEL(
      "y_true y actual actuals actual_value observed observation truth ground_truth target true_value outcome"),
  SCALE(""),
  LOWER("y_lower yhat_lower lower_bound forecast_lower"),
  UPPER("y_upper yhat_upper upper_bound forecast_upper"),
  QUANTILES("quantile_forecasts bands"),
  PROBABILITIES("class_probabilities probs proba"),
  LABEL_CLASS("true_class actual_class");

  private final String aliases;

  Role(String aliases) {
    this.aliases = aliases;
  }

  /** The column's name in a file that was written for Coverstream. */
  public String column() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** What other tools' exports call the column. */
  public List<String> aliases() {
    return aliases.isEmpty() ? List.of() : List.of(aliases.split(" "));
  }

  public String flag() {
    return "--" + column().replace('_', '-') + "-column";
  }
}
