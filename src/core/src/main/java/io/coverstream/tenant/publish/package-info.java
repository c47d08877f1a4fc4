/**
 * What leaves the job of a tenant's learning: the records of the models topic, and the pieces of a
 * copy.
 */
@NullMarked
package io.coverstream.tenant.publish;

import org.jspecify.annotations.NullMarked;
