/** Building the job, choosing the state to restore, and running it in this process. */
@NullMarked
package io.coverstream.job.launch;

import org.jspecify.annotations.NullMarked;
