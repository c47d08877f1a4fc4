/**
 * The mapping, compiled: it turns a row of a file or a user's own record into a request and its
 * score. Internal.
 */
@NullMarked
package io.coverstream.mapping;

import org.jspecify.annotations.NullMarked;
