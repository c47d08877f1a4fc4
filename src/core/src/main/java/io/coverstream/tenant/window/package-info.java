/** A tenant's open diagnostics window, and the rows that closing it gives. */
@NullMarked
package io.coverstream.tenant.window;

import org.jspecify.annotations.NullMarked;
