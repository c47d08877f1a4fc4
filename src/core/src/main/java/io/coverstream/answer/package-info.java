/** How thresholds become an interval or a class set, and a label becomes a score. */
@NullMarked
package io.coverstream.answer;

import org.jspecify.annotations.NullMarked;
