/** The one table of settings. Internal. */
@NullMarked
package io.coverstream.config;

import org.jspecify.annotations.NullMarked;
