package io.coverstream.event;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.TenantKey;

/**
 * Something that happened to one tenant. It is unchecked until {@code EventValidator} has seen it.
 */
@PublicApi
public sealed interface Event extends Input permits Request, Label, TenantChange {
  TenantKey key();

  /** Epoch milliseconds. */
  long time();
}
