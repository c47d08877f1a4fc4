package io.coverstream.backtest.layout;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.Mapping;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import java.math.BigDecimal;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds a forecast's bands among the unused columns. */
final class BandFinder {
  /** The key of a band whose columns name no level. */
  private static final double ANY_LEVEL = -1;

  private final ColumnFinder finder;
  private final Map<Double, BandName> lowers = new TreeMap<>();
  private final Map<Double, BandName> uppers = new TreeMap<>();
  private final @Nullable BandName median;

  /** {@code forecast} is the point forecast's name, or the stem of bands that have none. */
  BandFinder(ColumnFinder finder, @Nullable String forecast) {
    this.finder = finder;
    for (String column : finder.unused()) {
      BandName end = BandName.parse(column, forecast);
      if (end != null) {
        BigDecimal level = end.level();
        (end.isLower() ? lowers : uppers)
            .merge(
                level == null ? ANY_LEVEL : level.doubleValue(),
                end,
                (first, next) -> next.rank() > first.rank() ? next : first);
      }
    }
    median = uppers.get(0.0);
    lowers.keySet().retainAll(uppers.keySet());
  }

  /** Whether there is a band that carries the forecast's name. */
  boolean hasOwnBand() {
    return lowers.values().stream().anyMatch(end -> end.rank() == 1);
  }

  /** Gives each level its band where there is one, and returns whether all levels have one. */
  boolean take() {
    boolean nested = finder.find(Field.QUANTILES);
    if (finder.isStated(Field.LOWER) && finder.lookups(Field.LOWER).isEmpty()) {
      return true;
    }
    boolean prefersOwn = hasOwnBand() && !finder.isStated(Field.LOWER, Field.UPPER);
    boolean general = (prefersOwn && takeOwnGeneral()) || takeGeneral();
    if (general) {
      doubtRowPerLevel();
    }
    boolean all = true;
    for (double level : finder.stated.levels()) {
      String ends;
      if (lowers.containsKey(level) && !finder.isStated(Field.LOWER)) {
        finder.takeMember(Field.LOWER, Cells.plain(level), column(lowers, level));
        finder.takeMember(Field.UPPER, Cells.plain(level), column(uppers, level));
        ends = column(lowers, level) + " to column " + column(uppers, level);
      } else if (general) {
        ends = name(Field.LOWER) + " to column " + name(Field.UPPER);
      } else {
        all = nested;
        continue;
      }
      finder.notes.add("Level " + level + " adjusts the band from column " + ends + ".");
    }
    return all;
  }

  private void doubtRowPerLevel() {
    for (String column :
        finder.unused(Aliases.words("level coverage interval_level confidence_level"))) {
      Sample levels = finder.columns.sample(column);
      if (levels.distinct() > 1
          && levels.mostly(cell -> BandName.share(Cells.text(cell)) != null)
          && finder.stated.mapping(Mapping.Kind.JOINED).filter() == null) {
        finder.notes.doubt(
            "Column %s suggests a row for each level, and each was read as a request. Keep one level with --set %s."
                .formatted(
                    Cells.quote(column),
                    FileColumns.argument(
                        "map.joined.where=" + column + "=" + Cells.text(levels.present().get(0)))));
      }
    }
  }

  private boolean takeGeneral() {
    boolean lower = finder.find(Field.LOWER);
    if (lower != finder.find(Field.UPPER)) {
      throw new InputException(
          "a band needs both ends, and only %s is there; name the other with %s, or leave it out with --ignore-columns"
              .formatted(
                  name(lower ? Field.LOWER : Field.UPPER),
                  (lower ? Field.UPPER : Field.LOWER).flag()));
    }
    return lower || takeOwnGeneral();
  }

  private boolean takeOwnGeneral() {
    if (lowers.containsKey(ANY_LEVEL)) {
      finder.recognise(Field.LOWER, column(lowers, ANY_LEVEL));
      finder.recognise(Field.UPPER, column(uppers, ANY_LEVEL));
    }
    return lowers.containsKey(ANY_LEVEL);
  }

  @Nullable String medianColumn() {
    return median == null ? null : median.column();
  }

  /** The levels that the file has bands for, as a setting's value; empty if there are none. */
  String levelsOnOffer() {
    return lowers.keySet().stream()
        .filter(level -> level > 0)
        .map(Cells::plain)
        .collect(Collectors.joining(","));
  }

  private String name(Field end) {
    return finder.lookups(end).stream().map(FieldPath.Lookup::name).findFirst().orElse("");
  }

  private static String column(Map<Double, BandName> ends, double level) {
    return requireNonNull(ends.get(level)).column();
  }
}
