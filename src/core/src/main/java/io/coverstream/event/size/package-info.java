/** How large an output row may become, and how one is cut to fit. */
@NullMarked
package io.coverstream.event.size;

import org.jspecify.annotations.NullMarked;
