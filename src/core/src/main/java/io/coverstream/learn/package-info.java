/** Learners: predict, learn, bound. Public API; needs the JDK alone. */
@NullMarked
package io.coverstream.learn;

import org.jspecify.annotations.NullMarked;
