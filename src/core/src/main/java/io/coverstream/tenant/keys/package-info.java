/** Finds the requests that a label's key settles, in all of a tenant's models. */
@NullMarked
package io.coverstream.tenant.keys;

import org.jspecify.annotations.NullMarked;
