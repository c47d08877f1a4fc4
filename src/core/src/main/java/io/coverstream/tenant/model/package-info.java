/** What a tenant has learned: its groups, their θ and debts, and the learners. */
@NullMarked
package io.coverstream.tenant.model;

import org.jspecify.annotations.NullMarked;
