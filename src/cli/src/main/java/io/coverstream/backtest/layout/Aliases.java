package io.coverstream.backtest.layout;

import io.coverstream.config.Field;
import io.coverstream.mapping.cell.Cells;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What other tools' exports call the columns. Case and punctuation do not matter. */
public final class Aliases {
  /**
   * When a forecast was made, in a file that also says what time it is for. The surest is first.
   */
  static final List<String> ORIGINS =
      words(
          "cutoff cutoff_date cutoff_time cutoff_timestamp reference_date reference_time forecast_origin origin origin_date origin_time forecast_reference_time forecast_creation_date forecast_created_at fcd issue_date issue_time issued_at issued init_time init_date run_date run_time forecast_date forecast_time forecast_start forecast_made_at made_at made_on as_of as_of_date vintage train_end");

  /** The time that a forecast is for. */
  static final List<String> TARGETS =
      words(
          "target_time target_end_date target_date target_timestamp target_datetime valid_time valid_date forecast_for forecast_timestamp delivery_start");

  /** Which of many series a row is of. */
  static final List<String> SERIES =
      words("unique_id item_id series series_id series_name ts_id location component");

  /** Names of a forecast that are too common to be taken while anything surer is there. */
  static final List<String> POINTS =
      words("mean predicted_mean forecast_mean yhat1 fit predict median point estimate");

  /** The same for a label. */
  static final List<String> LABELS =
      words("obs true y_test y_obs observed_value oracle_value true_label actual_label class");

  private static final Map<Field, List<String>> BY_FIELD =
      Map.ofEntries(
          Map.entry(Field.TENANT, words("tenant_id")),
          Map.entry(Field.ID, words("request_id prediction_id")),
          Map.entry(
              Field.TIME,
              words(
                  "timestamp datetime ts ds event_time event_timestamp request_time prediction_time prediction_timestamp predicted_at created_at time_utc timestamp_utc datetime_utc time_ms timestamp_ms")),
          Map.entry(
              Field.LABEL_TIME,
              words(
                  "label_timestamp label_ts label_date labelled_at labeled_at actual_time actual_timestamp observed_at outcome_time")),
          Map.entry(Field.GROUPS, words("group")),
          Map.entry(Field.SCORE, words("nonconformity nonconformity_score conformity_score")),
          Map.entry(
              Field.FORECAST,
              words(
                  "y_pred y_hat prediction predictions predicted pred predicted_value forecast_value forecasts point_forecast")),
          Map.entry(
              Field.LABEL,
              words(
                  "y_true y actual actuals actual_value observed observation truth ground_truth target true_value outcome")),
          Map.entry(Field.LOWER, words("y_lower yhat_lower lower_bound forecast_lower")),
          Map.entry(Field.UPPER, words("y_upper yhat_upper upper_bound forecast_upper")),
          Map.entry(Field.QUANTILES, words("quantile_forecasts bands")),
          Map.entry(Field.CLASS_PROBABILITIES, words("probabilities probs proba")),
          Map.entry(Field.LABEL_CLASS, words("true_class actual_class")));

  private Aliases() {}

  public static List<String> of(Field field) {
    return BY_FIELD.getOrDefault(field, List.of());
  }

  /** The field's own name, and then its aliases. */
  static List<String> withOwn(Field field) {
    return Stream.concat(Stream.of(field.key()), of(field).stream()).toList();
  }

  static boolean isAmong(String name, List<String> aliases) {
    String key = Cells.key(name);
    return aliases.stream().anyMatch(alias -> Cells.key(alias).equals(key));
  }

  static List<String> words(String text) {
    return List.of(text.split(" "));
  }
}
