/**
 * The HTML report, with the values that it shows, and the live page that shares its code. Internal.
 */
@NullMarked
package io.coverstream.report;

import org.jspecify.annotations.NullMarked;
