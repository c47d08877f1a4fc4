/**
 * A replica's copy of the models topic, and the answers that it gives. It knows nothing of Kafka.
 */
@NullMarked
package io.coverstream.replica.model;

import org.jspecify.annotations.NullMarked;
