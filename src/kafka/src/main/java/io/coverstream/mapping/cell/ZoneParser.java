package io.coverstream.mapping.cell;

import io.coverstream.event.Reason;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TimeZone;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Parses zones and offsets, and turns local times into instants. */
final class ZoneParser {
  /** Abbreviations with one meaning. CST, IST and BST have several, and need --zone. */
  private static final Map<String, Integer> HOURS =
      Map.ofEntries(
          Map.entry("WET", 0),
          Map.entry("WEST", 1),
          Map.entry("CET", 1),
          Map.entry("CEST", 2),
          Map.entry("EET", 2),
          Map.entry("EEST", 3),
          Map.entry("EST", -5),
          Map.entry("EDT", -4),
          Map.entry("MST", -7),
          Map.entry("MDT", -6),
          Map.entry("PST", -8),
          Map.entry("PDT", -7),
          Map.entry("JST", 9),
          Map.entry("KST", 9),
          Map.entry("AEST", 10),
          Map.entry("AEDT", 11));

  private static final Pattern OFFSET =
      Pattern.compile("(?:UTC|GMT)?([-+])(\\d{1,2}?)(?::?(\\d\\d))?(?: ?\\[.*]| [A-Z]+)?");
  private static final int CACHE_SIZE = 1000;

  private final @Nullable ZoneId stated;
  private final Notes notes;
  private final Map<String, ZoneId> cache = new HashMap<>();

  ZoneParser(@Nullable ZoneId stated, Notes notes) {
    this.stated = stated;
    this.notes = notes;
  }

  /** The zone that a time ends with, which may be nothing. Null if the text is not a zone. */
  @Nullable ZoneId named(String text) {
    ZoneId zone = cache.get(text);
    if (zone == null) {
      zone = find(text.strip());
      if (zone != null && cache.size() < CACHE_SIZE) {
        cache.put(text, zone);
      }
    }
    return zone;
  }

  /** The zone of a time that names none. */
  ZoneId unnamed() {
    if (stated == null) {
      notes.add("Times without an offset were read as UTC (--zone names another zone).");
    }
    return stated == null ? ZoneOffset.UTC : stated;
  }

  long instant(long localMillis, ZoneId zone, Column column, Row row) {
    if (zone instanceof ZoneOffset offset) {
      return localMillis - 1000L * offset.getTotalSeconds();
    }
    LocalDateTime local =
        LocalDateTime.ofInstant(Instant.ofEpochMilli(localMillis), ZoneOffset.UTC);
    List<ZoneOffset> offsets = zone.getRules().getValidOffsets(local);
    if (offsets.isEmpty()) {
      throw new BadRow(
          Reason.BAD_TIME,
          column,
          column.cell(row),
          "does not exist in " + zone + ", where the clocks skipped it; check --zone");
    }
    if (offsets.size() > 1) {
      notes.count("Times in an hour that the clocks repeated, read as its first pass", row.line());
    }
    return localMillis - 1000L * offsets.get(0).getTotalSeconds();
  }

  private @Nullable ZoneId find(String text) {
    String upper = text.toUpperCase(Locale.ROOT);
    if (text.isEmpty()) {
      return unnamed();
    }
    if (List.of("Z", "Z[UTC]", "UT", "UTC", "GMT").contains(upper)) {
      return ZoneOffset.UTC;
    }
    try {
      Matcher offset = OFFSET.matcher(upper);
      if (offset.matches()) {
        int minutes =
            offset.group(3) == null ? 0 : Integer.parseInt(offset.group(1) + offset.group(3));
        return ZoneOffset.ofHoursMinutes(
            Integer.parseInt(offset.group(1) + offset.group(2)), minutes);
      }
      return text.contains("/") ? ZoneId.of(text.replaceAll("[\\[\\]]", "")) : abbreviated(upper);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private @Nullable ZoneId abbreviated(String name) {
    if (stated != null) {
      TimeZone zone = TimeZone.getTimeZone(stated);
      for (boolean summer : List.of(false, true)) {
        if (zone.getDisplayName(summer, TimeZone.SHORT, Locale.US).equals(name)) {
          return ZoneOffset.ofTotalSeconds(
              (zone.getRawOffset() + (summer ? zone.getDSTSavings() : 0)) / 1000);
        }
      }
    }
    Integer hours = HOURS.get(name);
    return hours == null ? null : ZoneOffset.ofHours(hours);
  }
}
