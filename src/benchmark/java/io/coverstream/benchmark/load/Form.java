package io.coverstream.benchmark.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Truth;
import io.coverstream.wire.Encoder;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;

/** How a load's records are written, and the settings with which a job reads them. */
public enum Form {
  AVRO(Map.of()),
  JSON(Map.of("format", "json")),
  /** JSON of the sender's own layout. */
  MAPPED(
      Map.of(
          "format",
          "json",
          "map.requests.tenant",
          "shop",
          "map.requests.id",
          "order.id",
          "map.requests.time",
          "at",
          "map.requests.forecast",
          "eta.minutes",
          "map.group-by",
          "order.a,order.b,order.c,order.d,order.e",
          "map.labels.tenant",
          "shop",
          "map.labels.id",
          "order.id",
          "map.labels.time",
          "at",
          "map.labels.label",
          "order.minutes")),
  /** JSON records that hold a request and its label. */
  JOINED(Map.of("format", "json")),
  /** Avro, with three numbers and one text as features. */
  FEATURES(Map.of()),
  /** Avro, with the probabilities of two classes, under the goal of recall. */
  DECISIONS(Map.of("goal", "recall")),
  /** Avro, and every tenth label is revised. */
  REVISIONS(Map.of("labels.revisable", "1h"));

  /** Under a goal, a yes is right for labels above this, which are about a fifth. */
  private static final double YES_ABOVE = 820;

  private static final Origin NOWHERE = new Origin("", 0, 0, null);

  @SuppressWarnings("ImmutableEnumChecker") // Map.of gives one that is.
  private final Map<String, String> settings;

  Form(Map<String, String> settings) {
    this.settings = settings;
  }

  public Map<String, String> settings() {
    return settings;
  }

  byte[] request(Draw draw, Encoder avro) {
    return switch (this) {
      case JSON -> bytes(start(draw, draw.time()) + groups(draw) + "}");
      case JOINED ->
          bytes(start(draw, draw.time()) + groups(draw) + ",\"label\":" + draw.label() + "}");
      case MAPPED ->
          bytes(
              order(draw, draw.time())
                  + columns(draw)
                  + "},\"eta\":{\"minutes\":"
                  + draw.forecast()
                  + "}}");
      case AVRO, FEATURES, DECISIONS, REVISIONS ->
          avro.encode(
              new Request(
                  draw.key(),
                  draw.id(),
                  draw.time(),
                  draw.groups(),
                  this == DECISIONS ? classes(draw) : new Forecast.Point(draw.forecast(), 1),
                  this == FEATURES ? features(draw) : List.of(),
                  null,
                  Reply.PLAIN,
                  NOWHERE));
    };
  }

  byte[] label(Draw draw, int revision, Encoder avro) {
    return switch (this) {
      case JSON, JOINED ->
          bytes(start(draw, draw.labelTime()) + ",\"label\":" + draw.label() + "}");
      case MAPPED -> bytes(order(draw, draw.labelTime()) + ",\"minutes\":" + draw.label() + "}}");
      case AVRO, FEATURES, DECISIONS, REVISIONS ->
          avro.encode(
              new Label(
                  draw.key(),
                  draw.id(),
                  draw.labelTime(),
                  this == DECISIONS
                      ? new Truth.LabelClass(draw.label() > YES_ABOVE ? "1" : "0")
                      : new Truth.Value(draw.label() + revision),
                  List.of(),
                  LabelDetails.of(null, revision, 1),
                  null,
                  NOWHERE));
    };
  }

  private static Forecast classes(Draw draw) {
    double yes = 1 / (1 + Math.exp((YES_ABOVE - draw.forecast()) / 25));
    return new Forecast.Classes(
        List.of(
            new Forecast.ClassProbability("0", 1 - yes), new Forecast.ClassProbability("1", yes)));
  }

  private static List<Feature> features(Draw draw) {
    int noise = draw.id().hashCode() & 0xFFFF;
    return List.of(
        new Feature.Numeric("hour", noise % 24),
        new Feature.Numeric("km", draw.forecast() / 100),
        new Feature.Numeric("rain", noise / 65536.0),
        new Feature.Text("zone", "z" + noise % 7));
  }

  private static String start(Draw draw, long time) {
    return "{\"tenant\":\""
        + draw.key().tenant()
        + "\",\"id\":\""
        + draw.id()
        + "\",\"time\":"
        + time;
  }

  private static String groups(Draw draw) {
    StringJoiner list =
        new StringJoiner("\",\"", ",\"groups\":[\"", "\"],\"forecast\":" + draw.forecast());
    draw.groups().forEach(each -> list.add(each.group()));
    return list.toString();
  }

  private static String order(Draw draw, long time) {
    return "{\"shop\":\""
        + draw.key().tenant()
        + "\",\"at\":"
        + time
        + ",\"order\":{\"id\":\""
        + draw.id()
        + "\"";
  }

  private static String columns(Draw draw) {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < draw.groups().size(); i++) {
      text.append(",\"")
          .append((char) ('a' + i))
          .append("\":\"")
          .append(draw.groups().get(i).group())
          .append('"');
    }
    return text.toString();
  }

  private static byte[] bytes(String json) {
    return json.getBytes(UTF_8);
  }
}
