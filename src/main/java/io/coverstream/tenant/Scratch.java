package io.coverstream.tenant;

/** The working space that all tenants of one thread share. */
public final class Scratch {
  final ByteWriter bytes = new ByteWriter();
  final IdKey.Maker keys = new IdKey.Maker();
}
