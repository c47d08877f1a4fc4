package io.coverstream.event.field;

import io.coverstream.api.PublicApi;

/** One raw input of the model. */
@PublicApi
public sealed interface Feature {
  /** How many features a request keeps, and a tenant. */
  int MOST = 32;

  String name();

  /** An input that is a number. */
  record Numeric(String name, double value) implements Feature {}

  /** An input that is a category. */
  record Text(String name, String value) implements Feature {}
}
