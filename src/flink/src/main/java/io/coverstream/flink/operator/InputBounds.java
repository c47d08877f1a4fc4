package io.coverstream.flink.operator;

import java.io.Serializable;

/**
 * What is known in advance about the operator's input.
 *
 * @param sortedBefore in event-time order, events earlier than this time arrive in {@link
 *     EventOrder}, and need no buffer. Input with label keys never counts as sorted.
 * @param end the time of a bounded input's last event, if known. Every tenant's windows run up to
 *     it, at any parallelism.
 */
public record InputBounds(long sortedBefore, long end) implements Serializable {
  /** Topics, of which nothing is known in advance. */
  public static final InputBounds UNKNOWN = new InputBounds(Long.MIN_VALUE, Long.MIN_VALUE);
}
