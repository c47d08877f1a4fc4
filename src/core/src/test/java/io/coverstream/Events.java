package io.coverstream;

import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Short ways to write events. Times are milliseconds after {@link #START}. */
public final class Events {
  public static final long START = Instant.parse("2024-01-01T00:00:00Z").toEpochMilli();
  public static final long SECOND = 1000;
  public static final long HOUR = 3600 * SECOND;
  public static final long DAY = 24 * HOUR;
  public static final Origin ORIGIN = new Origin("test", 0, 0, null);

  private Events() {}

  public static TenantKey key(String tenant) {
    return new TenantKey(tenant, TenantKey.DEFAULT);
  }

  public static Request request(String tenant, String id, long time, String... groups) {
    return request(tenant, id, time, Forecast.NONE, groups);
  }

  /** A group may be written {@code name:weight}. */
  public static Request request(
      String tenant, String id, long time, Forecast forecast, String... groups) {
    List<Membership> memberships =
        Arrays.stream(groups)
            .map(group -> group.split(":", -1))
            .map(
                parts ->
                    new Membership(parts[0], parts.length == 1 ? 1 : Double.parseDouble(parts[1])))
            .toList();
    return new Request(key(tenant), id, START + time, memberships, forecast, Reply.PLAIN, ORIGIN);
  }

  /** Answers that state only these. */
  public static List<Answer> answers(Thresholds... thresholds) {
    return Stream.of(thresholds).map(Answer::of).toList();
  }

  public static Label score(String tenant, String id, long time, double score, Thresholds... echo) {
    return score(tenant, id, time, new Truth.OwnScore(score), echo);
  }

  public static Label score(String tenant, String id, long time, Truth truth, Thresholds... echo) {
    return new Label(key(tenant), id, START + time, truth, answers(echo), ORIGIN);
  }

  /** A request of the tenant "t" that has a label key, or none for null. */
  public static Request keyed(
      String model, String id, long time, String labelKey, String... groups) {
    Request plain = request("t", id, time, groups);
    return new Request(
        new TenantKey("t", model),
        id,
        plain.time(),
        plain.groups(),
        Forecast.NONE,
        List.of(),
        labelKey,
        Reply.PLAIN,
        ORIGIN);
  }

  /** A score of the tenant "t" for one id. NaN is a retraction. */
  public static Label revision(
      String model, String id, long time, double score, long revision, double probability) {
    return new Label(
        new TenantKey("t", model),
        id,
        START + time,
        truth(score),
        List.of(),
        LabelDetails.of(null, revision, probability),
        null,
        ORIGIN);
  }

  /** The same for a label key, in one model or, for null, in all. */
  public static Label byKey(
      String model, String labelKey, long time, double score, long revision, double probability) {
    return new Label(
        new TenantKey("t", model == null ? TenantKey.DEFAULT : model),
        "",
        START + time,
        truth(score),
        List.of(),
        new LabelDetails(labelKey, model == null, revision, probability),
        null,
        ORIGIN);
  }

  private static Truth truth(double score) {
    return Double.isNaN(score) ? new Truth.Retracted() : new Truth.OwnScore(score);
  }

  public static TenantChange change(
      String tenant, long time, long version, TenantChange.Action action, String... settings) {
    Map<String, String> own =
        Arrays.stream(settings)
            .map(each -> each.split("=", 2))
            .collect(Collectors.toMap(parts -> parts[0], parts -> parts[1]));
    return new TenantChange(key(tenant), START + time, version, action, own, ORIGIN);
  }

  public static Settings settings(String... assignments) {
    return SettingsText.load(null, List.of(assignments));
  }

  /**
   * A seeded stream in event-time order: a request a second over some tenants, with overlapping and
   * weighted groups and scores in [0, 1]. Labels come up to a minute late; one in ten never comes.
   */
  public static List<Event> stream(long seed, int tenants, int requests) {
    Random random = new Random(seed);
    List<Event> events = new ArrayList<>();
    for (int i = 0; i < requests; i++) {
      String tenant = "t" + random.nextInt(tenants);
      String id = String.format(Locale.ROOT, "%06d", i);
      int city = random.nextInt(4);
      events.add(
          request(
              tenant,
              id,
              i * SECOND,
              "city=" + city,
              "kind=" + random.nextInt(3),
              "rush:" + random.nextInt(3) / 2.0));
      if (random.nextInt(10) > 0) {
        events.add(
            score(
                tenant,
                id,
                (i + random.nextInt(60)) * SECOND,
                random.nextDouble() * (city + 1) / 4));
      }
    }
    events.sort(EventOrder.INSTANCE);
    return events;
  }

  public static <T> List<T> only(Class<T> type, Collection<?> rows) {
    return rows.stream().filter(type::isInstance).map(type::cast).toList();
  }
}
