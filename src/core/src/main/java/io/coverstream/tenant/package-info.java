/** One tenant's rules, in plain Java. Start at {@link io.coverstream.tenant.Tenant}. */
@NullMarked
package io.coverstream.tenant;

import org.jspecify.annotations.NullMarked;
