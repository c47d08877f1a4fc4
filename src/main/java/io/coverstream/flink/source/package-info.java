/** Reading the input topics: decoding, the clock, and each partition's position. */
@NullMarked
package io.coverstream.flink.source;

import org.jspecify.annotations.NullMarked;
