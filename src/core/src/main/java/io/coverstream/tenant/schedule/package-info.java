/** When a tenant's rules get their turn, and how large the tenant may grow. */
@NullMarked
package io.coverstream.tenant.schedule;

import org.jspecify.annotations.NullMarked;
