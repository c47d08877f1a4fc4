package io.coverstream.tenant.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.field.TenantKey;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The key of a record of the models topic: {@code kind/tenant/model/name} in UTF-8. Within a part,
 * {@code %} is written {@code %25} and {@code /} is written {@code %2F}.
 *
 * @param name a group's, a subtask's index, or empty
 */
public record ModelKey(Kind kind, TenantKey tenant, String name) {
  private static final TenantKey NO_TENANT = new TenantKey("", "");

  /** What the record holds. The key spells it in lower case. */
  public enum Kind {
    HEADER,
    GROUP,
    WINDOWS,
    HEARTBEAT
  }

  public static ModelKey header(TenantKey tenant) {
    return new ModelKey(Kind.HEADER, tenant, "");
  }

  public static ModelKey group(TenantKey tenant, String group) {
    return new ModelKey(Kind.GROUP, tenant, group);
  }

  public static ModelKey windows(TenantKey tenant, String group) {
    return new ModelKey(Kind.WINDOWS, tenant, group);
  }

  public static ModelKey heartbeat(int subtask) {
    return new ModelKey(Kind.HEARTBEAT, NO_TENANT, Integer.toString(subtask));
  }

  /** All records of a tenant share a partition, which keeps them in order. */
  public int partition(int partitions) {
    return Math.floorMod(tenant.hashCode(), partitions);
  }

  public byte[] toBytes() {
    return (kind.name().toLowerCase(Locale.ROOT)
            + "/"
            + escape(tenant.tenant())
            + "/"
            + escape(tenant.model())
            + "/"
            + escape(name))
        .getBytes(UTF_8);
  }

  /** Null for a key that this release does not know. */
  public static @Nullable ModelKey read(byte @Nullable [] bytes) {
    String[] parts = bytes == null ? new String[0] : new String(bytes, UTF_8).split("/", -1);
    for (Kind kind : Kind.values()) {
      if (parts.length == 4 && kind.name().equalsIgnoreCase(parts[0])) {
        return new ModelKey(
            kind, new TenantKey(unescape(parts[1]), unescape(parts[2])), unescape(parts[3]));
      }
    }
    return null;
  }

  private static String escape(String part) {
    return part.replace("%", "%25").replace("/", "%2F");
  }

  private static String unescape(String part) {
    return part.replace("%2F", "/").replace("%25", "%");
  }
}
