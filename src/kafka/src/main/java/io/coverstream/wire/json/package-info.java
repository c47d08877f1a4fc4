/** JSON text to fields and back. */
@NullMarked
package io.coverstream.wire.json;

import org.jspecify.annotations.NullMarked;
