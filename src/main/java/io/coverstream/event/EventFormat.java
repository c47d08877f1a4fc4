package io.coverstream.event;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.codec.Names;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Forecast.Band;
import io.coverstream.event.field.Forecast.ClassProbability;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of an {@link Input}: between operators, on disk while sorting, and in state while an
 * event waits for its turn or its request. Choices are stored by position, so their types only grow
 * at the end.
 */
public final class EventFormat {
  private static final int VERSION = 1;
  private static final int REQUEST = 0;
  private static final int SCORE = 1;
  private static final int CHANGE = 2;
  private static final int REJECTION = 3;

  private EventFormat() {}

  /** Replaces the writer's content with the input. */
  public static ByteWriter write(Input input, ByteWriter out) {
    Origin origin = input.origin();
    out.begin(VERSION)
        .text(origin.source())
        .signed(origin.partition())
        .signed(origin.offset())
        .optionalBytes(origin.content());
    return writeContent(input, out);
  }

  /** Appends all of the input but its origin. */
  static ByteWriter writeContent(Input input, ByteWriter out) {
    if (input instanceof Request request) {
      writeRequest(request, writeStart(REQUEST, request, out));
    } else if (input instanceof Score score) {
      writeScore(score, writeStart(SCORE, score, out));
    } else if (input instanceof TenantChange change) {
      writeStart(CHANGE, change, out)
          .signed(change.version())
          .choice(change.action())
          .texts(change.settings());
    } else if (input instanceof Rejection rejection) {
      TenantKey key = rejection.key();
      out.count(REJECTION).flag(key != null);
      if (key != null) {
        out.text(key.tenant()).text(key.model());
      }
      out.optionalText(rejection.id()).choice(rejection.reason()).text(rejection.message());
    }
    return out;
  }

  /** Reads the input in the array's first bytes. */
  public static Input read(byte[] bytes, int length) {
    return read(new ByteReader(bytes, length, "event", VERSION), null, null);
  }

  /** Reads an input of which {@link #readTenant} gave this, with one string for each name seen. */
  public static Input read(byte[] bytes, @Nullable TenantKey tenant, Names seen) {
    return read(new ByteReader(bytes, "event", VERSION), tenant, seen);
  }

  private static Input read(ByteReader in, @Nullable TenantKey tenant, @Nullable Names seen) {
    Origin origin = new Origin(in.name(seen), (int) in.signed(), in.signed(), in.optionalBytes());
    int kind = in.below(REJECTION + 1);
    if (kind == REJECTION) {
      TenantKey key = in.flag() ? new TenantKey(in.text(), in.text()) : null;
      return new Rejection(origin, key, in.optionalText(), in.choice(Reason.values()), in.text());
    }
    TenantKey key = tenant;
    if (key == null) {
      key = new TenantKey(in.text(), in.text());
    } else {
      in.skipBytes();
      in.skipBytes();
    }
    long time = in.signed();
    return switch (kind) {
      case REQUEST ->
          new Request(
              key, in.text(), time, readGroups(in, seen), readForecast(in), readReply(in), origin);
      case SCORE ->
          new Score(
              key, in.text(), time, readTruth(in), in.list(EventFormat::readThresholds), origin);
      default ->
          new TenantChange(
              key, time, in.signed(), in.choice(TenantChange.Action.values()), in.texts(), origin);
    };
  }

  /** Whose event the bytes hold; null for a rejection. */
  public static @Nullable TenantKey readTenant(byte[] bytes, Names seen) {
    ByteReader in = new ByteReader(bytes, "event", VERSION);
    in.skipBytes();
    in.signed();
    in.signed();
    if (in.flag()) {
      in.skipBytes();
    }
    return in.below(REJECTION + 1) == REJECTION
        ? null
        : new TenantKey(in.name(seen), in.name(seen));
  }

  private static ByteWriter writeStart(int kind, Event event, ByteWriter out) {
    return out.count(kind)
        .text(event.key().tenant())
        .text(event.key().model())
        .signed(event.time());
  }

  private static void writeRequest(Request request, ByteWriter out) {
    out.text(request.id()).count(request.groups().size());
    for (Membership membership : request.groups()) {
      writeUsuallyOne(membership.weight(), out.text(membership.group()));
    }
    writeForecast(request.forecast(), out);
    writeReply(request.reply(), out);
  }

  public static ByteWriter writeReply(Reply reply, ByteWriter out) {
    out.signed(reply.partition()).count(reply.headers().size());
    for (Reply.Header header : reply.headers()) {
      out.text(header.key()).optionalBytes(header.value());
    }
    return out;
  }

  private static List<Membership> readGroups(ByteReader in, @Nullable Names seen) {
    Membership[] groups = new Membership[in.length(2)];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = new Membership(in.name(seen), readUsuallyOne(in));
    }
    return Arrays.asList(groups);
  }

  public static Reply readReply(ByteReader in) {
    return new Reply(
        (int) in.signed(),
        in.list(header -> new Reply.Header(header.text(), header.optionalBytes())));
  }

  public static void writeUsuallyOne(double value, ByteWriter out) {
    out.flag(value != 1);
    if (value != 1) {
      out.number(value);
    }
  }

  public static double readUsuallyOne(ByteReader in) {
    return in.flag() ? in.number() : 1;
  }

  public static void writeForecast(Forecast forecast, ByteWriter out) {
    if (forecast instanceof Forecast.Point point) {
      writeUsuallyOne(point.scale(), out.count(1).number(point.value()));
    } else if (forecast instanceof Forecast.Quantiles quantiles) {
      out.count(2).count(quantiles.bands().size());
      for (Band band : quantiles.bands()) {
        out.number(band.level()).number(band.lower()).number(band.upper());
      }
      writeUsuallyOne(quantiles.scale(), out.optionalNumber(quantiles.value()));
    } else if (forecast instanceof Forecast.Classes classes) {
      out.count(3).count(classes.classes().size());
      for (ClassProbability each : classes.classes()) {
        out.text(each.name()).number(each.probability());
      }
    } else {
      out.count(0);
    }
  }

  public static Forecast readForecast(ByteReader in) {
    return switch (in.below(4)) {
      case 1 -> new Forecast.Point(in.number(), readUsuallyOne(in));
      case 2 ->
          new Forecast.Quantiles(
              in.list(band -> new Band(band.number(), band.number(), band.number())),
              in.optionalNumber(),
              readUsuallyOne(in));
      case 3 ->
          new Forecast.Classes(in.list(each -> new ClassProbability(each.text(), each.number())));
      default -> Forecast.NONE;
    };
  }

  private static void writeScore(Score score, ByteWriter out) {
    out.text(score.id());
    if (score.truth() instanceof Truth.OwnScore own) {
      out.count(0).number(own.value());
    } else if (score.truth() instanceof Truth.Label label) {
      out.count(1).number(label.value());
    } else if (score.truth() instanceof Truth.LabelClass labelClass) {
      out.count(2).text(labelClass.name());
    }
    out.count(score.echo().size());
    for (Thresholds echo : score.echo()) {
      out.number(echo.level())
          .optionalNumber(echo.threshold())
          .optionalNumber(echo.lowerTail())
          .optionalNumber(echo.upperTail());
      out.count(echo.perClass().size());
      new TreeMap<>(echo.perClass()).forEach((name, threshold) -> out.text(name).number(threshold));
    }
  }

  private static Truth readTruth(ByteReader in) {
    return switch (in.below(3)) {
      case 0 -> new Truth.OwnScore(in.number());
      case 1 -> new Truth.Label(in.number());
      default -> new Truth.LabelClass(in.text());
    };
  }

  private static Thresholds readThresholds(ByteReader in) {
    Map<String, Double> perClass = new TreeMap<>();
    Thresholds thresholds =
        new Thresholds(
            in.number(), in.optionalNumber(), in.optionalNumber(), in.optionalNumber(), perClass);
    for (int left = in.length(1 + Double.BYTES); left > 0; left--) {
      perClass.put(in.text(), in.number());
    }
    return thresholds;
  }
}
