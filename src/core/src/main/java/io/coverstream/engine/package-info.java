/** The engine in plain Java, and what it shares with the Flink operators as a host of tenants. */
@NullMarked
package io.coverstream.engine;

import org.jspecify.annotations.NullMarked;
