/** The annotations that draw the line round the Java API. */
@NullMarked
package io.coverstream.api;

import org.jspecify.annotations.NullMarked;
