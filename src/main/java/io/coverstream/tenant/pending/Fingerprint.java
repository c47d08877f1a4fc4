package io.coverstream.tenant.pending;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;

/**
 * A 64-bit hash of a request's forecast and groups, which tells a repeat from a conflict. The time
 * is left out, since a producer that retries without one gets a new record timestamp.
 *
 * <p>Fingerprints are stored, so this shares no layout with any format, and the hash of a request
 * that a release could take never changes. A new field may be mixed in only where it is present.
 */
public final class Fingerprint {
  private Fingerprint() {}

  public static long of(Request request, ByteWriter scratch) {
    spell(request.forecast(), scratch.begin(1));
    long hash = 0;
    for (int i = 0; i < scratch.size(); i++) {
      hash = mix(hash, scratch.array()[i]);
    }
    for (Membership membership : request.groups()) {
      String name = membership.group();
      for (int i = 0; i < name.length(); i++) {
        hash = mix(hash, name.charAt(i));
      }
      hash = mix(hash, Double.doubleToLongBits(membership.weight()));
    }
    return hash;
  }

  private static void spell(Forecast forecast, ByteWriter out) {
    if (forecast instanceof Forecast.Point point) {
      out.octet(1).number(point.value()).usuallyOne(point.scale());
    } else if (forecast instanceof Forecast.Quantiles quantiles) {
      out.octet(2).count(quantiles.bands().size());
      quantiles.bands().forEach(b -> out.number(b.level()).number(b.lower()).number(b.upper()));
      out.optionalNumber(quantiles.value()).usuallyOne(quantiles.scale());
    } else if (forecast instanceof Forecast.Classes classes) {
      out.octet(3).count(classes.classes().size());
      classes.classes().forEach(each -> out.text(each.name()).number(each.probability()));
    } else {
      out.octet(0);
    }
  }

  private static long mix(long hash, long value) {
    return Long.rotateLeft((hash ^ value) * 0x9E3779B97F4A7C15L, 29) + 1;
  }
}
