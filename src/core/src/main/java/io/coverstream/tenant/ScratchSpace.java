package io.coverstream.tenant;

import io.coverstream.codec.ByteWriter;
import io.coverstream.tenant.store.IdKey;

/** The working space that all tenants of one thread share. */
public final class ScratchSpace {
  final ByteWriter bytes = new ByteWriter();
  final IdKey.Hasher hasher = new IdKey.Hasher();
}
