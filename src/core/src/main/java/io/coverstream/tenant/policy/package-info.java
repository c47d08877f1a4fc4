/** The settings that a tenant runs under, already parsed and checked. */
@NullMarked
package io.coverstream.tenant.policy;

import org.jspecify.annotations.NullMarked;
