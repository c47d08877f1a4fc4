package io.coverstream.wire;

import static io.coverstream.wire.field.FieldReader.ITEM;

import io.coverstream.event.Event;
import io.coverstream.event.Forecasts;
import io.coverstream.event.Label;
import io.coverstream.event.Limits;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Forecast.Band;
import io.coverstream.event.field.Forecast.ClassProbability;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Served;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.FieldWriter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** {@code GroupEvent}, {@code ScoreEvent} and {@code TenantEvent}, field by field. */
final class EventFields {
  /** Far more than there are settings. */
  private static final int SETTINGS_LIMIT = 256;

  private EventFields() {}

  static Request readRequest(FieldReader in, RawRecord raw, Origin origin, Limits limits) {
    TenantKey key = readKey(in);
    String id = in.identifier("id");
    long time = readTime(in, raw);
    List<Membership> groups =
        in.has("groups") ? SharedFields.readGroups(in, limits.groupsPerEvent()) : List.of();
    Forecast forecast = readForecast(in, limits);
    Reply reply = readReply(in, raw);
    String labelKey = readLabelKey(in);
    List<Feature> features = readFeatures(in);
    return new Request(
        key, id, time, groups, forecast, features, labelKey, reply, origin, readServed(in, limits));
  }

  /** Release 1 ignored the field, so whatever is no list of answers still is. */
  static @Nullable Served readServed(FieldReader in, Limits limits) {
    List<Thresholds> served =
        in.hasListWith("served", "level")
            ? in.list(
                "served",
                limits.levels(),
                item -> AnswerFields.read(item, limits.classes()).served())
            : List.of();
    byte[] state = in.has("served_state") ? in.bytes("served_state") : null;
    return served.isEmpty() ? null : new Served(served, state);
  }

  /** Release 1 ignored the field, so whatever is neither a number nor text still is. */
  private static List<Feature> readFeatures(FieldReader in) {
    if (!in.hasMap("features")) {
      return List.of();
    }
    return in.map("features", Integer.MAX_VALUE, EventFields::readFeature).stream()
        .flatMap(Optional::stream)
        .toList();
  }

  private static Optional<Feature> readFeature(String name, FieldReader in) {
    return Optional.ofNullable(in.numberOrText(ITEM))
        .map(
            value ->
                value instanceof Double number
                    ? new Feature.Numeric(name, number)
                    : new Feature.Text(name, (String) value));
  }

  static Label readScore(FieldReader in, RawRecord raw, Origin origin, Limits limits) {
    String tenant = in.text("tenant");
    String model = in.optionalText("model");
    String id = in.lacks("id") ? null : in.identifier("id");
    long time = readTime(in, raw);
    Truth truth = readTruth(in);
    List<Thresholds> echo = readEcho(in, limits);
    String labelKey = readLabelKey(in);
    long revision = in.has("revision") ? in.int64("revision") : 0;
    boolean retracted = in.has("retracted") && in.flag("retracted");
    double probability = in.has("label_probability") ? in.number("label_probability") : 1;
    if (id == null && labelKey == null) {
      throw new BadRecord(
          Reason.MISSING_FIELD, "id is missing; give it a value, or give label_key.");
    }
    truth = retracted ? new Truth.Retracted() : truth;
    if (truth == null) {
      throw new BadRecord(
          Reason.MISSING_FIELD, "The event has none of score, label and label_class; give one.");
    }
    return new Label(
        new TenantKey(tenant, model == null ? TenantKey.DEFAULT : model),
        id == null ? "" : id,
        time,
        truth,
        echo,
        new LabelDetails(labelKey, labelKey != null && model == null, revision, probability),
        null,
        origin);
  }

  /** Release 1 ignored the field, so an empty one still counts as left out. */
  private static @Nullable String readLabelKey(FieldReader in) {
    String key = in.has("label_key") ? in.identifier("label_key") : "";
    return key.isEmpty() ? null : key;
  }

  static List<Thresholds> readEcho(FieldReader in, Limits limits) {
    return in.has("echo")
        ? in.list(
            "echo", limits.levels(), item -> AnswerFields.read(item, limits.classes()).thresholds())
        : List.of();
  }

  static TenantChange readChange(FieldReader in, RawRecord raw, Origin origin) {
    TenantKey key = readKey(in);
    long time = readTime(in, raw);
    long version = in.int64("version");
    TenantChange.Action action =
        Symbols.constant(TenantChange.Action.class, "action", in.symbol("action", Symbols.ACTIONS));
    Map<String, String> settings =
        in.has("settings")
            ? in.sortedMap("settings", SETTINGS_LIMIT, item -> item.setting(ITEM))
            : Map.of();
    TenantChange.Learning learning =
        in.has("copied_learning") ? new TenantChange.Learning(in.bytes("copied_learning")) : null;
    if (action != TenantChange.Action.CONFIGURE && (!settings.isEmpty() || learning != null)) {
      throw new BadRecord(
          Reason.BAD_VALUE, action + " takes no settings; send them in a CONFIGURE event.");
    }
    return new TenantChange(key, time, version, action, settings, origin, learning);
  }

  private static TenantKey readKey(FieldReader in) {
    return new TenantKey(in.text("tenant"), in.has("model") ? in.text("model") : TenantKey.DEFAULT);
  }

  private static long readTime(FieldReader in, RawRecord raw) {
    if (in.has("time")) {
      return in.eventTime("time");
    }
    if (raw.timestamp() < 0) {
      throw new BadRecord(
          Reason.MISSING_FIELD,
          "time is missing, and the Kafka record has no timestamp; give one of them.");
    }
    return raw.timestamp();
  }

  private static Forecast readForecast(FieldReader in, Limits limits) {
    Double value = in.optionalNumber("forecast");
    List<Band> bands =
        in.has("quantiles")
            ? in.list(
                "quantiles",
                limits.levels(),
                band -> new Band(band.number("level"), band.number("lower"), band.number("upper")))
            : List.of();
    List<ClassProbability> classes =
        in.has("class_probabilities")
            ? in.map(
                "class_probabilities",
                limits.classes(),
                (name, item) -> new ClassProbability(name, item.number(ITEM)))
            : List.of();
    double scale = in.has("scale") ? in.number("scale") : 1;
    try {
      return Forecasts.of(value, bands, classes, scale);
    } catch (RejectedException rejected) {
      throw new BadRecord(Reason.BAD_VALUE, String.valueOf(rejected.getMessage()));
    }
  }

  private static Reply readReply(FieldReader in, RawRecord raw) {
    int partition = in.has("reply_partition") ? in.int32("reply_partition") : Reply.ANY_PARTITION;
    if (partition < Reply.ANY_PARTITION) {
      throw new BadRecord(
          Reason.BAD_VALUE,
          "reply_partition is " + partition + "; give a partition from 0 up, or leave it out.");
    }
    List<Reply.Header> headers = Framing.withoutSchemaIds(raw.headers());
    return partition == Reply.ANY_PARTITION && headers.isEmpty()
        ? Reply.PLAIN
        : new Reply(partition, headers);
  }

  private static @Nullable Truth readTruth(FieldReader in) {
    Truth truth = null;
    if (in.has("score")) {
      truth = new Truth.OwnScore(in.number("score"));
    }
    if (in.has("label")) {
      truth = only(truth, new Truth.Value(in.number("label")));
    }
    if (in.has("label_class")) {
      truth = only(truth, new Truth.LabelClass(in.identifier("label_class")));
    }
    return truth;
  }

  private static Truth only(@Nullable Truth earlier, Truth truth) {
    if (earlier != null) {
      throw new BadRecord(
          Reason.BAD_VALUE,
          "The event has more than one of score, label and label_class; give one.");
    }
    return truth;
  }

  static void write(Event event, FieldWriter out) {
    out.text("tenant", event.key().tenant());
    out.optionalText(
        "model",
        event instanceof Label score && score.details().allModels() ? null : event.key().model());
    if (event instanceof Request request) {
      writeRequest(request, out);
    } else if (event instanceof Label score) {
      writeScore(score, out);
    } else {
      writeChange((TenantChange) event, out);
    }
  }

  private static void writeRequest(Request request, FieldWriter out) {
    out.text("id", request.id());
    out.optionalInteger("time", request.time());
    out.optional("groups", true);
    SharedFields.writeGroups(request.groups(), out);
    writeForecast(request.forecast(), out);
    int partition = request.reply().partition();
    out.optionalInteger(
        "reply_partition", partition == Reply.ANY_PARTITION ? null : (long) partition);
    out.optionalText("label_key", request.labelKey());
    out.optional("features", !request.features().isEmpty());
    if (!request.features().isEmpty()) {
      out.map("features", request.features(), Feature::name, EventFields::writeFeature);
    }
    Served served = request.served();
    writeThresholds("served", served == null ? List.of() : served.thresholds(), out);
    writeBytes("served_state", served == null ? null : served.state(), out);
  }

  private static void writeThresholds(String name, List<Thresholds> byLevel, FieldWriter out) {
    out.optional(name, !byLevel.isEmpty());
    if (!byLevel.isEmpty()) {
      out.list(
          name,
          byLevel,
          (each, to) -> to.nested(ITEM, AnswerFields.echo(each), AnswerFields::write));
    }
  }

  private static void writeBytes(String name, byte @Nullable [] value, FieldWriter out) {
    out.optional(name, value != null);
    if (value != null) {
      out.bytes(name, value);
    }
  }

  private static void writeFeature(Feature feature, FieldWriter out) {
    if (feature instanceof Feature.Numeric numeric) {
      out.branch(1);
      out.number(ITEM, numeric.value());
    } else {
      out.branch(2);
      out.text(ITEM, ((Feature.Text) feature).value());
    }
  }

  private static void writeForecast(Forecast forecast, FieldWriter out) {
    Double value = null;
    Double scale = null;
    if (forecast instanceof Forecast.Point point) {
      value = point.value();
      scale = point.scale();
    } else if (forecast instanceof Forecast.Quantiles quantiles) {
      value = quantiles.value();
      scale = quantiles.scale();
    }
    out.optionalNumber("forecast", value);
    out.optional("quantiles", forecast instanceof Forecast.Quantiles);
    if (forecast instanceof Forecast.Quantiles quantiles) {
      out.list(
          "quantiles",
          quantiles.bands(),
          (band, to) -> to.nested(ITEM, band, EventFields::writeBand));
    }
    out.optional("class_probabilities", forecast instanceof Forecast.Classes);
    if (forecast instanceof Forecast.Classes classes) {
      out.map(
          "class_probabilities",
          classes.classes(),
          ClassProbability::name,
          (each, to) -> to.number(ITEM, each.probability()));
    }
    out.optionalNumber("scale", scale);
  }

  private static void writeBand(Band band, FieldWriter out) {
    out.number("level", band.level());
    out.number("lower", band.lower());
    out.number("upper", band.upper());
  }

  private static void writeScore(Label score, FieldWriter out) {
    Truth truth = score.truth();
    out.text("id", score.id());
    out.optionalInteger("time", score.time());
    out.optionalNumber("score", truth instanceof Truth.OwnScore own ? own.value() : null);
    out.optionalNumber("label", truth instanceof Truth.Value label ? label.value() : null);
    out.optionalText("label_class", truth instanceof Truth.LabelClass label ? label.name() : null);
    writeThresholds("echo", score.echo(), out);
    LabelDetails details = score.details();
    out.optionalText("label_key", score.joined() == null ? details.key() : null);
    out.optionalInteger("revision", details.revision() == 0 ? null : details.revision());
    out.optional("retracted", truth instanceof Truth.Retracted);
    if (truth instanceof Truth.Retracted) {
      out.flag("retracted", true);
    }
    out.optionalNumber(
        "label_probability", details.probability() == 1 ? null : details.probability());
  }

  private static void writeChange(TenantChange change, FieldWriter out) {
    out.optionalInteger("time", change.time());
    out.integer("version", change.version());
    out.symbol("action", Symbols.ACTIONS, change.action().name());
    out.optional("settings", true);
    out.map(
        "settings",
        change.settings().entrySet(),
        Map.Entry::getKey,
        (entry, to) -> to.text(ITEM, entry.getValue()));
    writeBytes(
        "copied_learning", change.learning() == null ? null : change.learning().bytes(), out);
  }
}
