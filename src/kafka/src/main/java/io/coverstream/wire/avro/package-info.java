/** Avro's binary encoding, and the current and released schemas. */
@NullMarked
package io.coverstream.wire.avro;

import org.jspecify.annotations.NullMarked;
