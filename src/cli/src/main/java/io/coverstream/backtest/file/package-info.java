/** The file formats (CSV, JSON, Avro and Parquet), each read as a table of rows. Internal. */
@NullMarked
package io.coverstream.backtest.file;

import org.jspecify.annotations.NullMarked;
