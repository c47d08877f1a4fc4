/** The settings of Kafka's clients, and the checks of the broker at start. */
@NullMarked
package io.coverstream.kafka;

import org.jspecify.annotations.NullMarked;
