package io.coverstream.event.field;

import io.coverstream.api.PublicApi;

/** A request's weight in one group, in [0, 1]. */
@PublicApi
public record Membership(String group, double weight) {
  /** The group that every request is in without saying so. */
  public static final String ALL = "*";
}
