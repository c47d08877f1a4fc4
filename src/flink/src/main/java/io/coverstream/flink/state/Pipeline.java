package io.coverstream.flink.state;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.io.Serializable;
import java.util.Map;

/**
 * Which job on which Kafka cluster some state belongs to. What is not known is empty. It is stored
 * in a {@link SubtaskState}, as these fields in order.
 *
 * @param topics the names of its inputs and of its predictions, by their words in the settings
 * @param topicIds the ids of those topics, by their names
 */
public record Pipeline(
    String jobName,
    String bootstrap,
    String clusterId,
    Map<String, String> topics,
    Map<String, String> topicIds)
    implements Serializable {

  /** That of a user's job, of a file's backtest, and of the state of releases 1 and 2. */
  public static final Pipeline UNKNOWN = new Pipeline("", "", "", Map.of(), Map.of());

  ByteWriter writeTo(ByteWriter out) {
    return out.text(jobName).text(bootstrap).text(clusterId).texts(topics).texts(topicIds);
  }

  static Pipeline read(ByteReader in) {
    return new Pipeline(in.text(), in.text(), in.text(), in.texts(), in.texts());
  }
}
