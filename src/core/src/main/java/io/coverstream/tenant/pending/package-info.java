/** Requests and scores that wait for each other, settled ids, and their expiry. */
@NullMarked
package io.coverstream.tenant.pending;

import org.jspecify.annotations.NullMarked;
