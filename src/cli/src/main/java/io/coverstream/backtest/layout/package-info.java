/** Works out what a file's columns mean, and says it as a mapping's settings. Internal. */
@NullMarked
package io.coverstream.backtest.layout;

import org.jspecify.annotations.NullMarked;
