/** What several commands share: flags, output and exit codes. Internal. */
@NullMarked
package io.coverstream.cli.options;

import org.jspecify.annotations.NullMarked;
