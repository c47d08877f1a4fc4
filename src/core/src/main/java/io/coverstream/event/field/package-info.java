/** The values inside events and outputs: forecasts, labels, groups and answers. */
@NullMarked
package io.coverstream.event.field;

import org.jspecify.annotations.NullMarked;
