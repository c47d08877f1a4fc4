package io.coverstream.event;

import io.coverstream.api.PublicApi;

/** In which order a tenant's events apply. */
@PublicApi
public enum Order {
  /** As they come. The clock is the wall time up to which the input has been read. */
  ARRIVAL,
  /** By their own times. The clock is the watermark. */
  EVENT_TIME
}
