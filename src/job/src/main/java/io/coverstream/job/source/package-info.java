/** Reading the input topics: decoding, the clock, and each partition's position. */
@NullMarked
package io.coverstream.job.source;

import org.jspecify.annotations.NullMarked;
