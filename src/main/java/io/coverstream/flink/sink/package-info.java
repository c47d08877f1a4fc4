/** Writing the output topics, exactly once. */
@NullMarked
package io.coverstream.flink.sink;

import org.jspecify.annotations.NullMarked;
