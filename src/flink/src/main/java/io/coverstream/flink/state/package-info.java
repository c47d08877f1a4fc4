/** A tenant's store in Flink's keyed state, and the caches in front of it. */
@NullMarked
package io.coverstream.flink.state;

import org.jspecify.annotations.NullMarked;
