/** The commands and the embedded broker. Internal. */
@NullMarked
package io.coverstream.cli;

import org.jspecify.annotations.NullMarked;
