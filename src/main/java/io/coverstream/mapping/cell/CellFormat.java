package io.coverstream.mapping.cell;

import java.time.ZoneId;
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
    @Nullable ZoneId zone) {}
