package io.coverstream.tenant.keys;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Label;
import io.coverstream.tenant.keys.KeyedRequest.Expects;
import io.coverstream.tenant.store.AgeQueue;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What is kept for one label key beside its requests. Stored as:
 *
 * <pre>
 * version, count requests, signed reviewAt, list of {@link HeldLabel}, signed queuedSince,
 * signed latestRequest, list of choice expected
 * </pre>
 *
 * Version 1 lacks the last three.
 */
final class KeyHeader {
  private static final int VERSION = 2;

  int requests;

  /** The latest time of a request that may still need the label of another round. */
  long latestRequest = Long.MIN_VALUE;

  /**
   * From when an event must first have the key's requests and labels forgotten whose time is up.
   */
  long reviewAt = AgeQueue.NEVER;

  /** When it last joined the queues of reviews, or {@link AgeQueue#NEVER} if it is in none. */
  long queuedSince = AgeQueue.NEVER;

  /** What its requests expect. */
  final Set<Expects> expected = EnumSet.noneOf(Expects.class);

  final List<HeldLabel> held = new ArrayList<>(1);

  /** The label that is held for the same models as this one. */
  @Nullable HeldLabel heldFor(Label label) {
    return held.stream().filter(each -> each.hasScopeOf(label)).findAny().orElse(null);
  }

  boolean isEmpty() {
    return requests == 0 && held.isEmpty();
  }

  byte[] toBytes() {
    return new ByteWriter()
        .begin(VERSION)
        .count(requests)
        .signed(reviewAt)
        .list(held, HeldLabel::write)
        .signed(queuedSince)
        .signed(latestRequest)
        .list(expected, (each, out) -> out.choice(each))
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
    header.held.addAll(in.list(HeldLabel::read));
    if (in.version() > 1) {
      header.queuedSince = in.signed();
      header.latestRequest = in.signed();
      header.expected.addAll(in.list(each -> each.choice(Expects.values())));
    } else {
      header.expected.addAll(EnumSet.allOf(Expects.class));
    }
    return header;
  }
}
