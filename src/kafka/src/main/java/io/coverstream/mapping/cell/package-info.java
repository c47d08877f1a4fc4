/** Rows and cells of any format, and the parsers that read cells as numbers and times. Internal. */
@NullMarked
package io.coverstream.mapping.cell;

import org.jspecify.annotations.NullMarked;
