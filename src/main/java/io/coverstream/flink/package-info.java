/** The job's main class and Flink serializers. Users and savepoints hold their names. */
@NullMarked
package io.coverstream.flink;

import org.jspecify.annotations.NullMarked;
