/**
 * The column mapping, which finds what each column is for and turns a row into a request and its
 * score. Internal.
 */
@NullMarked
package io.coverstream.mapping;

import org.jspecify.annotations.NullMarked;
