/** Shows how the newest records of the input topics would be read, for {@code check}. Internal. */
@NullMarked
package io.coverstream.cli.check;

import org.jspecify.annotations.NullMarked;
