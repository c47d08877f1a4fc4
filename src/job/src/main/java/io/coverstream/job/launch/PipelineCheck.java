package io.coverstream.job.launch;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.engine.RestoreCheck;
import io.coverstream.flink.state.Pipeline;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Topic;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * Refuses a start that would take the state or the name of another pipeline. It changes nothing,
 * and runs before the lease is taken, so a job that runs is not disturbed.
 */
public final class PipelineCheck {
  private static final String PREDICTIONS = KafkaAccess.settingsName(Topic.PREDICTIONS);
  private static final String OWN_NAME =
      "To run a second pipeline, give it its own topics.prefix, and its own job.name if that is set.";

  private final KafkaAccess kafka;
  private final Settings settings;
  private final BrokerCheck broker;
  private final Pipeline here;

  PipelineCheck(KafkaAccess kafka, BrokerCheck broker) {
    this.kafka = kafka;
    this.broker = broker;
    settings = kafka.settings();
    here = describe(kafka, broker, settings.jobName());
  }

  /**
   * The pipeline that the settings describe, with those of its topics that exist.
   *
   * @param jobName empty for a backtest, whose state any job on the same input may take
   */
  public static Pipeline describe(KafkaAccess kafka, BrokerCheck broker, String jobName) {
    Map<String, String> existing = broker.topicIds();
    Map<String, String> topics = new HashMap<>();
    Map<String, String> ids = new HashMap<>();
    for (Topic topic : kafka.topics()) {
      String id = existing.get(kafka.name(topic));
      if (id != null && (topic.isInput() || (topic == Topic.PREDICTIONS && !jobName.isEmpty()))) {
        topics.put(KafkaAccess.settingsName(topic), kafka.name(topic));
        ids.put(kafka.name(topic), id);
      }
    }
    ids.values().removeIf(String::isEmpty);
    return new Pipeline(jobName, kafka.bootstrap(), broker.clusterId(), topics, ids);
  }

  /** Checks the state that the job is to start from. */
  void requireResumable(SavedState.Contents saved) {
    requireSameTopics(saved);
    boolean isMirror = !settings.get(Options.CHECK_TOPIC_IDS);
    // Only a position with its topic's id shows its reader that the topic is another.
    boolean canStartOver = !saved.input().topicIds().isEmpty();
    if (isOnOtherCluster(saved) && !isMirror && !(canStartOver && settings.get(Options.MOVE))) {
      Pipeline stored = saved.pipeline();
      throw new SettingException(
          "%s is the state of a job on another Kafka cluster, or all of its topics have been made anew. It read %s%s, and here, at %s (cluster %s), they have other ids. Correct bootstrap, or give this job its own checkpoints.dir. To move the job to a mirror with the same offsets, start it once with source.check-topic-ids=false%s."
              .formatted(
                  saved.location(),
                  list(saved.input().topics()),
                  stored.clusterId().isEmpty()
                      ? ""
                      : " at %s (cluster %s)".formatted(stored.bootstrap(), stored.clusterId()),
                  here.bootstrap(),
                  here.clusterId(),
                  canStartOver
                      ? "; to keep what it has learned and read these topics from their start, with restore.move=true"
                      : ""));
    }
    saved.input().requireBounded(!settings.get(Options.SOURCE_STOP).equals("never"));
    RestoreCheck.ofDefaults(settings, saved.defaults());
    if (!saved.input().hasReadNothing()) {
      RestoreCheck.ofLearner(settings, saved.defaults());
    }
  }

  /** Checks state that is not resumed, but whose job this one would stop. */
  void requireReplaceable(SavedState.Contents saved) {
    if (!isOnOtherCluster(saved)) {
      requireSameTopics(saved);
    }
  }

  /**
   * A job's open transactions show where it answers, and its consumer group what it reads, wherever
   * its checkpoints are. Offsets outlast the topics' use, so others are no objection while the
   * group has all of this job's too.
   *
   * @param restored the topics of the state that the job starts from
   */
  void requireFreeName(Set<String> restored) {
    Set<String> answered = broker.topicsBeingAnswered();
    String predictions = kafka.name(Topic.PREDICTIONS);
    if (!Set.of(predictions).containsAll(answered)) {
      throw new SettingException(
          "job.name: %s is the name of another pipeline at %s. That one answers on %s, and these settings on %s. %s"
              .formatted(here.jobName(), here.bootstrap(), list(answered), predictions, OWN_NAME));
    }
    // A group that is named apart from the job may be shared by several jobs.
    Set<String> read = kafka.group().equals(here.jobName()) ? broker.topicsOfGroup() : Set.of();
    Set<String> needed = names(kafka.eventTopics());
    needed.removeAll(kafka.optionalTopics());
    if (!restored.containsAll(read) && !read.containsAll(needed)) {
      throw new SettingException(
          "job.name: %s is the name of another pipeline at %s. That one reads %s, and these settings read %s. %s If the other has ended for good, delete the consumer group %s."
              .formatted(
                  here.jobName(),
                  here.bootstrap(),
                  list(read),
                  list(needed),
                  OWN_NAME,
                  kafka.group()));
    }
  }

  /** A topic may be added. A job of another name may also answer elsewhere. */
  private void requireSameTopics(SavedState.Contents saved) {
    Map<String, String> stored = new HashMap<>(saved.pipeline().topics());
    if (!saved.pipeline().jobName().equals(here.jobName())) {
      stored.remove(PREDICTIONS);
    }
    Map<String, String> now =
        kafka.topics().stream().collect(Collectors.toMap(KafkaAccess::settingsName, kafka::name));
    Set<String> inputs = names(kafka.topics().stream().filter(Topic::isInput).toList());
    String before;
    String after;
    if (!now.entrySet().containsAll(stored.entrySet())) {
      stored.entrySet().removeAll(now.entrySet());
      before = "had " + assignments(stored.keySet(), stored);
      after = "have " + assignments(stored.keySet(), now);
    } else if (!inputs.containsAll(saved.input().topics())) {
      before = "read " + list(saved.input().topics());
      after = "read " + list(inputs);
    } else {
      return;
    }
    throw new SettingException(
        "%s is the state of another pipeline. That one %s, and these settings %s. %s A job cannot change its topics, but `coverstream tenant copy --savepoint` takes what a model has learned to a new job."
            .formatted(saved.location(), before, after, OWN_NAME));
  }

  /**
   * Kafka's container image gives every cluster the same id, so the topics' ids count too. One
   * topic that is still there shows that the others were only made anew.
   */
  private boolean isOnOtherCluster(SavedState.Contents saved) {
    String cluster = saved.pipeline().clusterId();
    Map<String, String> ids = new HashMap<>(saved.pipeline().topicIds());
    ids.putAll(saved.input().topicIds());
    // Missing topics get a message of their own, unless the start would create them.
    boolean hasTopics = !here.topicIds().isEmpty() || settings.get(Options.CREATE_TOPICS);
    return (!cluster.isEmpty() && !cluster.equals(here.clusterId()))
        || (hasTopics
            && !ids.isEmpty()
            && Collections.disjoint(ids.values(), here.topicIds().values()));
  }

  private Set<String> names(List<Topic> topics) {
    return topics.stream().map(kafka::name).collect(Collectors.toCollection(TreeSet::new));
  }

  private static String assignments(Set<String> words, Map<String, String> topics) {
    return list(
        words.stream()
            .map(word -> "topics." + word + "=" + topics.getOrDefault(word, ""))
            .collect(Collectors.toSet()));
  }

  private static String list(Set<String> names) {
    return String.join(", ", new TreeSet<>(names));
  }
}
