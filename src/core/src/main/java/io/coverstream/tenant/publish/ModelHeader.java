package io.coverstream.tenant.publish;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.tenant.model.QuantileTracker;
import io.coverstream.tenant.model.QuantileTrackers;
import java.util.Map;
import java.util.TreeMap;

/**
 * All of a tenant's model but its groups. Its bytes are the version and then these fields in order,
 * with the trackers as in the tenant's stored header and the features as a list of their bins.
 *
 * @param version that of the tenant's last change, or −1
 * @param defaults the job's settings for tenants, where they are not the built-in ones
 * @param settings the tenant's own
 * @param generation that of its totals, which a reset raises
 * @param usesFeatures false while the tenant is nearly full
 * @param roomForGroups how many more groups it takes
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
public record ModelHeader(
    long version,
    Map<String, String> defaults,
    Map<String, String> settings,
    long labels,
    long waiting,
    long earlyScores,
    int generation,
    boolean usesFeatures,
    int roomForGroups,
    QuantileTrackers.Saved trackers,
    byte[] features) {
  private static final int FORMAT = 1;

  /** The settings in force, where they are not the built-in ones. */
  public Map<String, String> inForce() {
    Map<String, String> merged = new TreeMap<>(defaults);
    merged.putAll(settings);
    return merged;
  }

  public byte[] toBytes(ByteWriter out) {
    out.begin(FORMAT)
        .signed(version)
        .texts(defaults)
        .texts(settings)
        .count(labels)
        .count(waiting)
        .count(earlyScores);
    out.count(generation).flag(usesFeatures).count(roomForGroups);
    return out.count(trackers.nextNumber())
        .list(trackers.trackers(), QuantileTracker.Saved::write)
        .bytes(features)
        .toBytes();
  }

  public static ModelHeader read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1 ->
          new ModelHeader(
              in.signed(),
              in.texts(),
              in.texts(),
              in.count(),
              in.count(),
              in.count(),
              in.index(),
              in.flag(),
              in.index(),
              new QuantileTrackers.Saved(
                  in.index(), in.list(each -> QuantileTracker.Saved.read(each, false))),
              in.bytes());
      default -> throw in.unknownVersion("model", FORMAT);
    };
  }
}
