package io.coverstream.tenant;

import org.jspecify.annotations.Nullable;

/** One tenant's durable bytes. Arrays are never changed once they have been put. */
public interface Store {
  /** The two key spaces, which a backend may lay out differently. */
  enum Table {
    /** The header, groups and index pages: comparatively few, and read through a cache. */
    TENANT,
    /** One entry per id: very many, each touched a few times. */
    IDS
  }

  byte @Nullable [] get(Table table, String key);

  void put(Table table, String key, byte[] value);

  void remove(Table table, String key);
}
