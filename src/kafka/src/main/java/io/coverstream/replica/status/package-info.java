/** What a running job looks like from its models topic, for people and for their scripts. */
@NullMarked
package io.coverstream.replica.status;

import org.jspecify.annotations.NullMarked;
