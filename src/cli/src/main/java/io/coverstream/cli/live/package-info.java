/** The commands that look at a running job and change its tenants, through its topics. Internal. */
@NullMarked
package io.coverstream.cli.live;

import org.jspecify.annotations.NullMarked;
