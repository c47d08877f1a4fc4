/** One tenant's rules, over small state interfaces. Internal. */
@NullMarked
package io.coverstream.tenant;

import org.jspecify.annotations.NullMarked;
