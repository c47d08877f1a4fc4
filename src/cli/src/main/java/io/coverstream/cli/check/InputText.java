package io.coverstream.cli.check;

import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.Skipped;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.Cells;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;

/** One line on how a record was read. */
public final class InputText {
  private static final int LISTED = 12;

  private InputText() {}

  static String of(Input input) {
    Origin origin = input.origin();
    return "partition "
        + origin.partition()
        + ", offset "
        + origin.offset()
        + ": "
        + content(input);
  }

  /** The same without the record's place. */
  public static String content(Input input) {
    if (input instanceof Request request) {
      return "request "
          + identity(request.id(), request)
          + "; "
          + forecast(request.forecast())
          + (request.groups().isEmpty()
              ? "; no groups"
              : "; groups "
                  + list(
                      request.groups(),
                      each ->
                          each.group() + (each.weight() == 1 ? "" : " (" + each.weight() + ")")))
          + (request.features().isEmpty()
              ? ""
              : "; features " + list(request.features(), InputText::feature))
          + (request.labelKey() == null ? "" : "; key " + Cells.quote(request.labelKey()));
    }
    if (input instanceof Label label) {
      LabelDetails details = label.details();
      return "label for "
          + (label.isByKey()
              ? "key " + identity(String.valueOf(details.key()), label)
              : identity(label.id(), label))
          + "; "
          + truth(label.truth())
          + (details.revision() == 0 || details.change() != null
              ? ""
              : "; revision " + details.revision())
          + (details.probability() == 1 ? "" : "; probability " + details.probability());
    }
    if (input instanceof TenantChange change) {
      return change.action()
          + " version "
          + change.version()
          + " of "
          + tenant(change.key())
          + " "
          + change.settings();
    }
    return input instanceof Rejection rejection
        ? "rejected, " + rejection.reason() + ": " + rejection.message()
        : "skipped, as " + ((Skipped) input).cause().words();
  }

  private static String identity(String id, Event event) {
    return Cells.quote(id)
        + " of "
        + tenant(event.key())
        + " at "
        + Instant.ofEpochMilli(event.time());
  }

  static String tenant(TenantKey key) {
    return "tenant "
        + Cells.quote(key.tenant())
        + (key.model().equals(TenantKey.DEFAULT) ? "" : ", model " + Cells.quote(key.model()));
  }

  private static String forecast(Forecast forecast) {
    if (forecast instanceof Forecast.Point point) {
      return "forecast "
          + Cells.text(point.value())
          + (point.scale() == 1 ? "" : ", scale " + Cells.text(point.scale()));
    }
    if (forecast instanceof Forecast.Quantiles quantiles) {
      return "bands "
          + list(
              quantiles.bands(),
              band ->
                  Cells.text(band.lower())
                      + " to "
                      + Cells.text(band.upper())
                      + " at "
                      + band.level());
    }
    return forecast instanceof Forecast.Classes classes
        ? "classes " + list(classes.classes(), each -> each.name() + " " + each.probability())
        : "no forecast, so a bare threshold";
  }

  private static String feature(Feature feature) {
    return feature.name()
        + "="
        + (feature instanceof Feature.Text text
            ? Cells.quote(text.value())
            : Cells.text(((Feature.Numeric) feature).value()));
  }

  private static String truth(Truth truth) {
    if (truth instanceof Truth.Value label) {
      return "label " + Cells.text(label.value());
    }
    if (truth instanceof Truth.OwnScore own) {
      return "score " + Cells.text(own.value());
    }
    return truth instanceof Truth.LabelClass named
        ? "class " + Cells.quote(named.name())
        : (truth instanceof Truth.Retracted ? "retracted" : "none")
            + ", so it counts as unlabelled";
  }

  private static <T> String list(List<T> items, Function<T, String> text) {
    return items.stream().limit(LISTED).map(text).collect(Collectors.joining(", "))
        + (items.size() > LISTED ? " and " + (items.size() - LISTED) + " more" : "");
  }
}
