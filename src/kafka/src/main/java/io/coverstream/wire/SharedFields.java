package io.coverstream.wire;

import static io.coverstream.wire.field.FieldReader.ITEM;

import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Warning;
import io.coverstream.wire.field.ColumnWriter;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.FieldWriter;
import java.util.List;

/** The fields that several schemas have in common. */
final class SharedFields {
  /** For the job's own output, whose collections were bounded on their way in. */
  static final int NO_LIMIT = Integer.MAX_VALUE;

  private SharedFields() {}

  static void writeKey(TenantKey key, ColumnWriter out) {
    out.text("tenant", key.tenant());
    out.text("model", key.model());
  }

  static TenantKey readKey(FieldReader in) {
    return new TenantKey(in.text("tenant"), in.text("model"));
  }

  static void writeGroups(List<Membership> groups, FieldWriter out) {
    out.map("groups", groups, Membership::group, (group, to) -> to.number(ITEM, group.weight()));
  }

  static List<Membership> readGroups(FieldReader in, int limit) {
    return in.isList("groups")
        ? in.list("groups", limit, item -> new Membership(item.text(ITEM), 1))
        : in.map("groups", limit, (group, item) -> new Membership(group, item.number(ITEM)));
  }

  static void writeWarnings(List<Warning> warnings, FieldWriter out) {
    out.list("warnings", warnings, (warning, to) -> to.text(ITEM, warning.name()));
  }

  static List<Warning> readWarnings(FieldReader in) {
    return in.list(
        "warnings", NO_LIMIT, item -> Symbols.constant(Warning.class, "warning", item.text(ITEM)));
  }
}
