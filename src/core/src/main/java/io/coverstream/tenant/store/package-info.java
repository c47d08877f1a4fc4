/** The key-value store that a tenant keeps its bytes in, and a queue on top of it. */
@NullMarked
package io.coverstream.tenant.store;

import org.jspecify.annotations.NullMarked;
