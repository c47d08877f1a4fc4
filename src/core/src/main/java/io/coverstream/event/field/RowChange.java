package io.coverstream.event.field;

import io.coverstream.api.PublicApi;

/**
 * Marks a label that a change feed gave: it says what a table's row holds now, whether or not that
 * is new. So it is no fault if it restates the label that stands, comes again, or takes back a
 * label that there never was.
 *
 * <p>Its revision orders the row's changes, so it must rise with each. Where none is mapped, the
 * record's timestamp and offset make one.
 *
 * @param row a digest of the row's identity, by which a label that is moved to another request is
 *     taken from the first; 0 if it is unknown
 * @param snapshot whether the row was only read, so that its request may be long gone
 */
@PublicApi
public record RowChange(long row, boolean snapshot) {}
