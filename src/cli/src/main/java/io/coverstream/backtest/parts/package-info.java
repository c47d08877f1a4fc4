/** Folders and globs of part files, read as one table. Internal. */
@NullMarked
package io.coverstream.backtest.parts;

import org.jspecify.annotations.NullMarked;
