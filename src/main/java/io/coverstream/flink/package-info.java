/**
 * The operator, its state formats, the job graph and its Kafka ends. Internal but for the job's
 * main class.
 */
@NullMarked
package io.coverstream.flink;

import org.jspecify.annotations.NullMarked;
