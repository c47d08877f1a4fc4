/** What the job reads and writes, and the checks of an event that need no state. */
@NullMarked
package io.coverstream.event;

import org.jspecify.annotations.NullMarked;
