/** A replica's threads: one follows the models topic, and one sends requests and labels on. */
@NullMarked
package io.coverstream.replica.core;

import org.jspecify.annotations.NullMarked;
