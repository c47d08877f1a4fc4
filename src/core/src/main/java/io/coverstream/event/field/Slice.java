package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import java.math.BigDecimal;
import java.util.List;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * The requests whose feature has one value, or a number from {@code from} up to but not including
 * {@code to}.
 *
 * @param value null for a range, which may lack an end
 */
@PublicApi
public record Slice(String feature, @Nullable String value, double from, double to) {

  /** As {@code map.group-by} and {@code map.bins} would name its group. */
  public String name() {
    if (value != null) {
      return feature + "=" + value;
    }
    return feature
        + (Double.isInfinite(from)
            ? "<" + text(to)
            : Double.isInfinite(to) ? ">=" + text(from) : "=" + text(from) + ".." + text(to));
  }

  /** The value of {@code map.bins} that sets it apart; empty if it needs none. */
  public String edges() {
    return value != null
        ? ""
        : String.join(
            ",", DoubleStream.of(from, to).filter(Double::isFinite).mapToObj(Slice::text).toList());
  }

  public boolean contains(List<Feature> features) {
    return features.stream().anyMatch(each -> each.name().equals(feature) && contains(each));
  }

  private boolean contains(Feature each) {
    return each instanceof Feature.Numeric number
        ? (value == null
            ? number.value() >= from && number.value() < to
            : text(number.value()).equals(value))
        : ((Feature.Text) each).value().equals(value);
  }

  /** A number as a group's name has it. */
  public static String text(double number) {
    return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
  }
}
