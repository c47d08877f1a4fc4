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
 * version, count requests, signed reviewAt, list of (signed since, flag matched, bytes label),
 * signed queuedSince
 * </pre>
 *
 * Version 1 lacks the last.
 */
final class KeyHeader {
  private static final int VERSION = 2;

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

  /**
   * From when an event must first have the key's requests and labels forgotten whose time is up.
   */
  long reviewAt = AgeQueue.NEVER;

  /** When it last joined the queues of reviews, or {@link AgeQueue#NEVER} if it is in none. */
  long queuedSince = AgeQueue.NEVER;

  final List<HeldLabel> held = new ArrayList<>(1);

  boolean isEmpty() {
    return requests == 0 && held.isEmpty();
  }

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
        .signed(queuedSince)
        .toBytes();
  }

  static KeyHeader read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    if (in.version() < 1 || in.version() > VERSION) {
      throw in.unknownVersion("label key", VERSION);
    }
    KeyHeader header = new KeyHeader();
    header.requests = in.index();
    header.reviewAt = in.signed();
    header.held.addAll(
        in.list(
            each ->
                new HeldLabel(each.signed(), each.flag(), EventFormat.readScore(each.bytes()))));
    header.queuedSince = in.version() > 1 ? in.signed() : AgeQueue.NEVER;
    return header;
  }
}
