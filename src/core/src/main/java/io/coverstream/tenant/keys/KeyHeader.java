package io.coverstream.tenant.keys;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Label;
import io.coverstream.tenant.store.AgeQueue;
import java.util.ArrayList;
import java.util.List;

/**
 * What is kept for one label key beside its requests. Stored as:
 *
 * <pre>
 * version, count requests, signed reviewAt, list of (signed since, flag matched, bytes score)
 * </pre>
 */
final class KeyHeader {
  private static final int VERSION = 1;

  /**
   * The latest label for one model, or for all, which waits for further requests.
   *
   * @param matched whether it has settled any
   */
  record HeldLabel(long since, boolean matched, Label label) {
    boolean isFor(String model) {
      return label.details().allModels() || label.key().model().equals(model);
    }

    boolean hasScopeOf(Label other) {
      return label.details().allModels() == other.details().allModels()
          && label.key().equals(other.key());
    }
  }

  int requests;

  /** When its requests and labels are next looked at, to forget those whose time is up. */
  long reviewAt = AgeQueue.NEVER;

  final List<HeldLabel> held = new ArrayList<>(1);

  byte[] toBytes() {
    return new ByteWriter()
        .begin(VERSION)
        .count(requests)
        .signed(reviewAt)
        .list(
            held,
            (each, out) ->
                out.signed(each.since)
                    .flag(each.matched)
                    .bytes(EventFormat.write(each.label, new ByteWriter()).toBytes()))
        .toBytes();
  }

  static KeyHeader read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    if (in.version() != VERSION) {
      throw in.unknownVersion("label key", VERSION);
    }
    KeyHeader header = new KeyHeader();
    header.requests = in.index();
    header.reviewAt = in.signed();
    header.held.addAll(
        in.list(
            each ->
                new HeldLabel(each.signed(), each.flag(), EventFormat.readScore(each.bytes()))));
    return header;
  }
}
