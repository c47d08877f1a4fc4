/** Coverage, regret and status. Public API; needs the JDK alone. */
@NullMarked
package io.coverstream.diagnose;

import org.jspecify.annotations.NullMarked;
