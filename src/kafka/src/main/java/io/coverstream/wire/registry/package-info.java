/** A client of a schema registry with Confluent's API. */
@NullMarked
package io.coverstream.wire.registry;

import org.jspecify.annotations.NullMarked;
