/**
 * The job's main class and its Flink serializers. Users' commands and savepoints name these
 * classes, so they are never moved or renamed.
 */
@NullMarked
package io.coverstream.flink;

import org.jspecify.annotations.NullMarked;
