package io.coverstream.backtest.layout;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a column's name says about a band: {@code lo-90}, {@code AutoETS-hi-80}, {@code yhat_lower},
 * {@code q0.05}, {@code p95}, {@code 0.1} or {@code 97.5%}.
 *
 * @param level the level of the band; null if the name gives none. A median is the band of level 0.
 * @param rank a higher one is preferred where two columns claim the same end
 */
record BandName(String column, boolean isLower, @Nullable BigDecimal level, int rank) {
  private static final Pattern TOKEN = Pattern.compile("\\d*[.,]?\\d+%?|\\p{Lu}?\\p{Ll}+|\\p{L}+");
  private static final Pattern SUFFIX =
      Pattern.compile(
          "(?i)(.+?)[-_ .:]+(?:(?:lo|hi|lower|upper)(?:[-_ ]?[\\d.]+)?|(?:q|ql|p)[-_ ]?[\\d.]+)");
  private static final List<String> LOWER = Aliases.words("lo low lower lwr lb");
  private static final List<String> UPPER = Aliases.words("hi high upper upr ub");
  private static final List<String> QUANTILE = Aliases.words("q p ql quantile percentile pct");
  private static final List<String> FILLERS =
      Aliases.words(
          "y yhat hat pred prediction predicted forecast value mean obs bound limit band interval ci pi conf confidence level th");

  /** What stands before the band's part of a name, which is then a model's; or null. */
  static @Nullable String stem(String column) {
    Matcher suffix = SUFFIX.matcher(column);
    return suffix.matches() ? suffix.group(1) : null;
  }

  /** Null unless the column is an end of a band, of this forecast or of none in particular. */
  static @Nullable BandName parse(String column, @Nullable String forecast) {
    String rest = without(column, forecast);
    List<String> tokens =
        TOKEN
            .matcher(
                rest.replace(".0.", " 0.")
                    .replaceAll("(\\d)_(\\d)", "$1.$2")
                    .replaceAll("(\\p{L})\\.(\\d\\d)$", "$1 $2"))
            .results()
            .map(token -> token.group().toLowerCase(Locale.ROOT))
            .toList();
    List<String> numbers =
        tokens.stream().filter(token -> !Character.isLetter(token.charAt(0))).toList();
    List<String> sides =
        tokens.stream().filter(token -> LOWER.contains(token) || UPPER.contains(token)).toList();
    long markers = tokens.stream().filter(QUANTILE::contains).count();
    long fillers = tokens.stream().filter(FILLERS::contains).count();
    if (numbers.size() > 1
        || sides.size() > 1
        || numbers.size() + sides.size() + markers + fillers < tokens.size()) {
      return null;
    }
    BigDecimal share = numbers.isEmpty() ? null : share(numbers.get(0));
    boolean ofForecast = rest.length() < column.length();
    // A forecast's interval is wanted before that of its mean.
    int rank = tokens.contains("obs") ? 2 : ofForecast ? 1 : 0;
    if (!sides.isEmpty()) {
      boolean price = tokens.size() == 1 && !ofForecast && sides.get(0).matches("low|high");
      return price || (share == null && !numbers.isEmpty())
          ? null
          : new BandName(column, LOWER.contains(sides.get(0)), share, rank);
    }
    if (share == null || (markers == 0 && !numbers.get(0).matches("0?[.,]\\d+|.*%"))) {
      return null;
    }
    // The central band of level 0.9 runs from quantile 0.05 to quantile 0.95.
    BigDecimal signed = share.add(share).subtract(BigDecimal.ONE);
    return new BandName(column, signed.signum() < 0, signed.abs(), rank);
  }

  private static String without(String column, @Nullable String forecast) {
    int rest = forecast == null ? 0 : column.length() - forecast.length();
    if (forecast == null || rest <= 0) {
      return column;
    }
    return column.regionMatches(true, 0, forecast, 0, forecast.length())
            && !Character.isLetterOrDigit(column.charAt(forecast.length()))
        ? column.substring(forecast.length())
        : column.regionMatches(true, rest, forecast, 0, forecast.length())
                && !Character.isLetterOrDigit(column.charAt(rest - 1))
            ? column.substring(0, rest)
            : column;
  }

  /** A probability that is written as 0.9, as 90, or as 975 for 97.5%; else null. */
  static @Nullable BigDecimal share(String text) {
    String digits = text.replace("%", "").replace(',', '.');
    if (!digits.matches("\\d{0,3}(\\.\\d{1,20})?") || digits.isEmpty() || digits.equals("100")) {
      return null;
    }
    BigDecimal number = new BigDecimal(digits);
    int places =
        digits.matches("\\d{3}")
            ? 3
            : number.compareTo(BigDecimal.ONE) >= 0 || text.endsWith("%") ? 2 : 0;
    // Names that were computed hold such numbers as 0.050000000000000044.
    BigDecimal share = number.movePointLeft(places).setScale(8, RoundingMode.HALF_UP);
    return share.signum() > 0 && share.compareTo(BigDecimal.ONE) < 0 ? share : null;
  }
}
