/** Bytes to events and back. Internal. */
@NullMarked
package io.coverstream.wire;

import org.jspecify.annotations.NullMarked;
