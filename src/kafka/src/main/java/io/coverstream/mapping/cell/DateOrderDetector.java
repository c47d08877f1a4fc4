package io.coverstream.mapping.cell;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out from all of a file's dates whether 03/04/2024 is in March or in April. */
final class DateOrderDetector {
  private static final int ENOUGH = 5000;

  /** How many dates are valid in each order. */
  private final Map<DateOrder, Integer> fits = new EnumMap<>(DateOrder.class);

  /** How many dates are valid in one order only. */
  private final Map<DateOrder, Integer> fitsOnly = new EnumMap<>(DateOrder.class);

  private int decisive;
  private boolean allDotted = true;
  private @Nullable String firstAmbiguous;
  private boolean shortYears;

  private DateOrderDetector() {}

  static DateOrder detect(Table table, List<Column> columns, Notes notes) {
    DateOrderDetector orders = new DateOrderDetector();
    table.scan(
        row -> {
          columns.forEach(column -> orders.count(column, row));
          return orders.decisive < ENOUGH;
        });
    DateOrder order = orders.decide();
    String words =
        switch (order) {
          case DMY -> "day, month, year";
          case MDY -> "month, day, year";
          case YMD -> "year, month, day";
        };
    notes.add("Dates were read as " + words + " (--date-order says otherwise).");
    return order;
  }

  private void count(Column column, Row row) {
    TimeText time = column.cell(row) instanceof String text ? TimeText.parse(text) : null;
    if (time == null || time.order() != null) {
      return;
    }
    Set<LocalDate> readings = new HashSet<>();
    List<DateOrder> possible = new ArrayList<>();
    for (DateOrder order : DateOrder.values()) {
      LocalDate date = order == DateOrder.YMD && time.dotted() ? null : time.date(order);
      if (date != null) {
        readings.add(date);
        fits.merge(order, 1, Integer::sum);
        possible.add(order);
      }
    }
    allDotted &= time.dotted();
    if (possible.size() == 1) {
      decisive++;
      fitsOnly.merge(possible.get(0), 1, Integer::sum);
    }
    if (readings.size() > 1 && firstAmbiguous == null) {
      firstAmbiguous = column.place(row) + ": " + Cells.quote(column.cell(row));
      shortYears = time.third() < 100;
    }
  }

  private int fits(DateOrder order) {
    return fits.getOrDefault(order, 0);
  }

  private DateOrder decide() {
    List<DateOrder> ranked =
        Stream.of(DateOrder.values())
            .sorted(Comparator.comparingInt(order -> -fits(order)))
            .toList();
    DateOrder best = ranked.get(0);
    boolean tied = fits(best) == fits(ranked.get(1));
    // A few typos do not outweigh a clear majority; their rows are rejected later.
    boolean mixed =
        10 * (decisive - fitsOnly.getOrDefault(best, 0)) > fitsOnly.getOrDefault(best, 0);
    // No country writes the month first with dots.
    boolean customary = allDotted && best == DateOrder.DMY;
    if (mixed || (tied && firstAmbiguous != null && !customary)) {
      String cause =
          mixed
              ? "some dates have the day first and others the month"
              : firstAmbiguous + " can be read as more than one day, and no other date settles it";
      throw new InputException(
          cause
              + "; say --date-order dmy or --date-order mdy"
              + (shortYears ? " or --date-order ymd" : ""));
    }
    return best;
  }
}
