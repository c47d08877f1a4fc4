/** The numbers, text and lists that every stored format is made of. */
@NullMarked
package io.coverstream.codec;

import org.jspecify.annotations.NullMarked;
