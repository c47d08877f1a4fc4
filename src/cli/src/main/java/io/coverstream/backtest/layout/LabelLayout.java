package io.coverstream.backtest.layout;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.config.Settings;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Table;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds what the columns of a file of labels mean. */
public final class LabelLayout {
  private static final Mapping.Kind LABELS = Mapping.Kind.LABELS;
  private static final List<String> KNOWN_AT =
      Aliases.words(
          "known_at as_of as_of_date reported_at report_date published_at updated_at revised_at received_at ingested_at issue_date vintage");

  private final FileColumns columns;
  private final Stated stated;
  private final Settings requests;
  private final Notes notes;
  private final Map<String, String> found = new HashMap<>();
  private final Set<String> used = new HashSet<>();
  private final List<String> recognised = new ArrayList<>();
  private boolean timeIsTarget;

  /**
   * Throws an {@link InputException} if the columns do not add up.
   *
   * @param requests the settings that say how the file of requests was read
   */
  public LabelLayout(Table table, Stated stated, Settings requests, Notes notes) {
    this.columns = new FileColumns(table, stated);
    this.stated = stated;
    this.requests = requests;
    this.notes = notes;
    findNames();
    Stream.of(Field.REVISION, Field.RETRACTED, Field.LABEL_PROBABILITY).forEach(this::find);
    findTime();
    findTruth();
    if (!recognised.isEmpty()) {
      notes.add("Columns recognised: " + String.join(", ", recognised) + ".");
    }
    if (!unused().isEmpty()) {
      notes.add("Columns not used: " + FileColumns.list(unused()) + ".");
    }
  }

  public FileColumns columns() {
    return columns;
  }

  /**
   * Whether its times are those that the labels are about, which is only the earliest that they can
   * have been known.
   */
  public boolean timeIsTarget() {
    return timeIsTarget;
  }

  /**
   * The mapping of the file's rows. Each file's own numbers and dates show how they are written.
   */
  public Mapping mapping() {
    Settings base = Layout.forLiveJob(requests).without(LABELS.prefix());
    for (String key :
        List.of(
            MapOptions.DECIMAL.key(), MapOptions.DATE_ORDER.key(), MapOptions.TIME_FORMAT.key())) {
      String given = stated.settings().under(key).get("");
      base = given == null ? base.without(key) : base.with(Map.of(key, given));
    }
    return new Mapping(base.with(found), LABELS);
  }

  private void findNames() {
    Mapping ofRequests = new Mapping(requests, Mapping.Kind.JOINED);
    boolean byStatedKey = stated.mapping(LABELS).maps(Field.LABEL_KEY);
    for (Field field : List.of(Field.LABEL_KEY, Field.TENANT, Field.MODEL, Field.ID)) {
      FieldPath theirs = ofRequests.path(field);
      if (field == Field.ID && byStatedKey) {
        continue;
      }
      if (!takeIfThere(field, stated.mapping(LABELS).path(field), field == Field.LABEL_KEY)
          && theirs != null
          && !takeIfThere(field, theirs, false)) {
        find(field);
      }
    }
    if (!has(Field.ID) && !has(Field.LABEL_KEY)) {
      throw new InputException(
          "it shares neither an id nor a label_key with the requests; "
              + columns.listing()
              + ". Name the columns that both files have with --on, such as --on store,date");
    }
    Mapping.Filter filter = stated.mapping(LABELS).filter();
    if (filter != null && isThere(filter.path(), MapOptions.WHERE)) {
      String key = LABELS.prefix() + MapOptions.WHERE;
      found.put(key, stated.settings().under(key).getOrDefault("", ""));
    }
  }

  private void findTime() {
    List<String> surer =
        Stream.concat(Aliases.withOwn(Field.LABEL_TIME).stream(), KNOWN_AT.stream()).toList();
    if (takeStated(Field.TIME, Field.LABEL_TIME)
        || takeFirst(Field.TIME, surer)
        || takeFirst(Field.TIME, Aliases.withOwn(Field.TIME))) {
      return;
    }
    List<String> dates =
        columns.names().stream().filter(name -> columns.sample(name).isDates()).toList();
    timeIsTarget = dates.size() == 1;
    if (timeIsTarget) {
      take(Field.TIME, dates.get(0));
    }
    if (stated.labelDelay() == null) {
      notes.add(
          "No column says when a label became known, so each was taken as known at "
              + (timeIsTarget ? "its " + dates.get(0) : "its requests' target time")
              + ", and after its last request (--label-time-column names one, and --label-delay adds to this).");
    }
  }

  private void findTruth() {
    List<Field> truths = List.of(Field.LABEL, Field.LABEL_CLASS, Field.SCORE);
    if (truths.stream().filter(field -> takeStated(field, field)).count() > 0
        || truths.stream().filter(field -> takeFirst(field, List.of(field.key()))).count() > 0) {
      return;
    }
    boolean hasForecasts =
        new Mapping(requests, Mapping.Kind.JOINED)
            .maps(
                Field.FORECAST,
                Field.LOWER,
                Field.QUANTILES,
                Field.CLASS_PROBABILITIES,
                Field.PROBABILITY);
    List<String> usual =
        Stream.of(
                Aliases.of(Field.LABEL),
                Aliases.of(Field.LABEL_CLASS),
                Aliases.LABELS,
                List.of("value"))
            .flatMap(List::stream)
            .toList();
    List<String> numbers =
        unused().stream().filter(name -> columns.sample(name).isNumbers()).toList();
    List<String> candidates =
        Stream.of(among(numbers, usual), among(unused(), usual), numbers, unused())
            .filter(names -> !names.isEmpty())
            .findFirst()
            .orElse(List.of());
    if (!hasForecasts) {
      throw new InputException(
          "it has no column of scores, and the requests have no forecast; name one with --score-column or --forecast-column");
    } else if (candidates.size() > 1) {
      throw FileColumns.ambiguous(candidates, Field.LABEL.key(), Field.LABEL.flag());
    } else if (candidates.isEmpty()) {
      throw new InputException(
          "no column holds a label; " + columns.listing() + ". Name it with " + Field.LABEL.flag());
    }
    recognise(Field.LABEL, candidates.get(0));
  }

  private void find(Field field) {
    if (!takeStated(field, field)) {
      takeFirst(field, Aliases.withOwn(field));
    }
  }

  /** A flag names a column of the file of labels only if it is about labels. */
  private boolean takeStated(Field field, Field ofFlag) {
    FieldPath byFlag =
        Mapping.Kind.REQUESTS.has(ofFlag) ? null : stated.mapping(Mapping.Kind.JOINED).path(ofFlag);
    return takeIfThere(field, byFlag, true)
        || takeIfThere(field, stated.mapping(LABELS).path(field), false);
  }

  private boolean takeIfThere(Field field, @Nullable FieldPath path, boolean required) {
    String setting = LABELS.key(field);
    if (path == null || !(required || isThere(path, setting))) {
      return false;
    }
    List<FieldPath.Lookup> lookups =
        columns.mayHave(path.whole().name()) ? List.of(path.whole()) : path.lookups();
    for (FieldPath.Lookup lookup : lookups) {
      String name = columns.columnOf(lookup, setting);
      if (name == null) {
        throw columns.absent(
            lookup.name(),
            field == Field.LABEL_KEY
                ? "--on"
                : field == Field.TIME ? Field.LABEL_TIME.flag() : field.flag());
      }
      // A label's time may be its revision too.
      if (field != Field.REVISION || !columns.sample(name).isDates()) {
        used.add(name);
      }
    }
    found.put(setting, path.text());
    return true;
  }

  /** A constant of the requests' mapping says nothing of a label. */
  private boolean isThere(FieldPath path, String setting) {
    return columns.mayHave(path.whole().name())
        || (!path.lookups().isEmpty()
            && path.lookups().size() == path.parts().size()
            && path.lookups().stream().allMatch(each -> columns.tryFind(each, setting) != null));
  }

  private boolean takeFirst(Field field, List<String> aliases) {
    List<String> first =
        aliases.stream()
            .flatMap(alias -> among(unused(), List.of(alias)).stream())
            .limit(1)
            .toList();
    first.forEach(name -> recognise(field, name));
    return !first.isEmpty();
  }

  private void recognise(Field field, String name) {
    take(field, name);
    if (!Aliases.isAmong(name, List.of(field.key()))) {
      recognised.add(name + " as " + field.key());
    }
  }

  private void take(Field field, String name) {
    used.add(name);
    found.put(LABELS.key(field), FieldPath.toColumn(name));
  }

  private boolean has(Field field) {
    return found.containsKey(LABELS.key(field));
  }

  private List<String> unused() {
    return columns.names().stream()
        .filter(name -> !used.contains(name) && !FileColumns.isIndex(name))
        .toList();
  }

  private static List<String> among(List<String> names, List<String> aliases) {
    return names.stream().filter(name -> Aliases.isAmong(name, aliases)).toList();
  }
}
