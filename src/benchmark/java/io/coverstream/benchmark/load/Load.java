package io.coverstream.benchmark.load;

import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.Topic;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.UUID;

/**
 * A stream of requests and labels, each a function of its index alone.
 *
 * <p>Names have a fixed width, so that all records of a topic have about one size.
 */
public final class Load {
  public static final int ID_LENGTH = 36;
  public static final int INDEX_DIGITS = 12;

  private static final int GROUPS_PER_REQUEST = 5;
  private static final long FIRST_TIME = Instant.parse("2024-01-01T00:00:00Z").toEpochMilli();
  private static final int REVISED_ONE_IN = 10;
  private static final HexFormat HEX = HexFormat.of();

  private final TenantKey[] tenants;
  private final double[] cumulativeShares;
  private final Membership[] groups;
  private final int waiting;
  private final Form form;
  private final int requestsPerSecond;
  private final Encoder requests = new Encoder(Topic.GROUPS, Format.AVRO, "", null);
  private final Encoder labels = new Encoder(Topic.SCORES, Format.AVRO, "", null);

  public Load(int tenantCount, int groupCount, int waiting) {
    this(tenantCount, groupCount, waiting, 100_000, Form.AVRO);
  }

  /**
   * A load whose k-th tenant has a share in proportion to 1/k.
   *
   * @param waiting how many requests come between a request and its label
   * @param requestsPerSecond by the events' own time, which closes the windows
   */
  public Load(int tenantCount, int groupCount, int waiting, int requestsPerSecond, Form form) {
    this.form = form;
    this.waiting = waiting;
    this.requestsPerSecond = requestsPerSecond;
    tenants = new TenantKey[tenantCount];
    cumulativeShares = new double[tenantCount];
    double sum = 0;
    for (int k = 0; k < tenantCount; k++) {
      tenants[k] = new TenantKey(String.format(Locale.ROOT, "t%06d", k), TenantKey.DEFAULT);
      sum += 1.0 / (k + 1);
      cumulativeShares[k] = sum;
    }
    groups = new Membership[groupCount];
    Arrays.setAll(groups, g -> new Membership(String.format(Locale.ROOT, "g%04d", g), 1));
  }

  public static Load standard() {
    return standard(Form.AVRO);
  }

  public static Load standard(Form form) {
    return new Load(1000, 50, form == Form.JOINED ? 0 : 100_000, 100_000, form);
  }

  public Form form() {
    return form;
  }

  public int waiting() {
    return waiting;
  }

  public String name() {
    return "t"
        + tenants.length
        + "-g"
        + groups.length
        + "-w"
        + waiting
        + "-"
        + form.name().toLowerCase(Locale.ROOT);
  }

  public byte[] request(long index) {
    return form.request(draw(index), requests);
  }

  /** The records of the scores topic for this request. */
  public List<byte[]> labels(long index) {
    Draw draw = draw(index);
    return form == Form.REVISIONS && index % REVISED_ONE_IN == 0
        ? List.of(form.label(draw, 0, labels), form.label(draw, 1, labels))
        : List.of(form.label(draw, 0, labels));
  }

  private long time(long index) {
    return FIRST_TIME + index * 1000 / requestsPerSecond;
  }

  /** A request is in one group of each of five families, and its error depends on the first. */
  public Draw draw(long index) {
    SplittableRandom random = new SplittableRandom(index);
    int found =
        Arrays.binarySearch(
            cumulativeShares, random.nextDouble(cumulativeShares[tenants.length - 1]));
    int family = groups.length / GROUPS_PER_REQUEST;
    int first = random.nextInt(family);
    List<Membership> chosen = new ArrayList<>(GROUPS_PER_REQUEST);
    for (int i = 0; i < GROUPS_PER_REQUEST; i++) {
      chosen.add(groups[i == 0 ? first : i * family + random.nextInt(family)]);
    }
    // Random at the front, as a UUID is; the index at the end lets a reader match an answer.
    String id =
        new UUID(random.nextLong(), random.nextLong())
                .toString()
                .substring(0, ID_LENGTH - INDEX_DIGITS)
            + HEX.toHexDigits(index, INDEX_DIGITS);
    double forecast = random.nextDouble(100, 1000);
    double label = forecast + random.nextGaussian() * 10 * (1 + first % 3);
    return new Draw(
        tenants[found < 0 ? -found - 1 : found],
        id,
        time(index),
        time(index + waiting),
        chosen,
        forecast,
        label);
  }
}
