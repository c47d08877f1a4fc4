/** The HTML report: the values that it shows, and their rendering as one page. Internal. */
@NullMarked
package io.coverstream.report;

import org.jspecify.annotations.NullMarked;
