/** Reading a record's fields by name, whatever its format. */
@NullMarked
package io.coverstream.wire.field;

import org.jspecify.annotations.NullMarked;
