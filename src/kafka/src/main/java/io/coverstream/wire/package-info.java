/** Kafka records to events, and outputs to Kafka records, in every format. */
@NullMarked
package io.coverstream.wire;

import org.jspecify.annotations.NullMarked;
