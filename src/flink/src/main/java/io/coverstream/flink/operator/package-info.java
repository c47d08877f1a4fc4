/** The keyed operator, which lends Flink's state and timers to each tenant. */
@NullMarked
package io.coverstream.flink.operator;

import org.jspecify.annotations.NullMarked;
