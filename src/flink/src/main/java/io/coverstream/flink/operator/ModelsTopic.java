package io.coverstream.flink.operator;

import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.io.Serializable;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One subtask's access to the models topic. The topic is a copy of state that every start writes
 * anew, so it has no part in checkpoints and needs no sink of its own.
 */
public interface ModelsTopic extends AutoCloseable {
  /** Opens the topic where the task runs. */
  interface Opener extends Serializable {
    /** {@code own} says which keys are this subtask's. */
    ModelsTopic open(Predicate<ModelKey> own);
  }

  /**
   * Records arrive in order, and none after one that is lost. Throws if this or an earlier record
   * could not be written, so that the task starts again.
   */
  void send(ModelRecord record);

  /**
   * The next of the subtask's keys that another run has written, or null if none is known at
   * present.
   */
  @Nullable ModelKey nextStray();

  /** The largest value that one record may have. */
  int valueBytes();

  /** Waits until the broker has all that was sent. */
  void flush();

  @Override
  void close();
}
