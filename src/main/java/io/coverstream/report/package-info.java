/** The HTML report. Internal. */
@NullMarked
package io.coverstream.report;

import org.jspecify.annotations.NullMarked;
