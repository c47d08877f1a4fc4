/** Writing the output topics, exactly once. */
@NullMarked
package io.coverstream.job.sink;

import org.jspecify.annotations.NullMarked;
