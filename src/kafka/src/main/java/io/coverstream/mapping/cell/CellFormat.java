package io.coverstream.mapping.cell;

import io.coverstream.config.MapOptions;
import io.coverstream.config.Settings;
import java.time.ZoneId;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * How the user says that numbers and times are written. Whatever is null is detected.
 *
 * @param timeFormat a unit, such as {@code seconds}, or a pattern of {@code DateTimeFormatter}
 * @param zone the zone of times that name none
 */
public record CellFormat(
    @Nullable DecimalMark decimal,
    @Nullable DateOrder dateOrder,
    @Nullable String timeFormat,
    @Nullable ZoneId zone) {
  public static CellFormat of(Settings settings) {
    return new CellFormat(
        settings
            .get(MapOptions.DECIMAL)
            .map(word -> DecimalMark.valueOf(word.toUpperCase(Locale.ROOT)))
            .orElse(null),
        settings
            .get(MapOptions.DATE_ORDER)
            .map(word -> DateOrder.valueOf(word.toUpperCase(Locale.ROOT)))
            .orElse(null),
        settings.get(MapOptions.TIME_FORMAT).orElse(null),
        settings.get(MapOptions.ZONE).orElse(null));
  }
}
