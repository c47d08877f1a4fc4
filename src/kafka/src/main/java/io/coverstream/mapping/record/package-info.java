/**
 * Reads the records of the input topics: our own events as they are, and users' records through
 * their mapping. Internal.
 */
@NullMarked
package io.coverstream.mapping.record;

import org.jspecify.annotations.NullMarked;
