package io.coverstream.kafka;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.wire.Format;
import io.coverstream.wire.Topic;
import io.coverstream.wire.registry.RegistryAccess;
import io.coverstream.wire.registry.RegistryException;
import io.coverstream.wire.registry.SchemaRegistry;
import java.util.ArrayList;
import java.util.List;

/** Asks the schema registry, before a job starts, what would otherwise stop it at a record. */
final class RegistryCheck {
  private RegistryCheck() {}

  /**
   * Refuses a fault that is sure to stop the job. Under {@code registry.auto-register}, this
   * registers the outputs' schemas if it may write.
   *
   * @return warnings of faults that only some records would meet, which a job may never get
   */
  static List<String> run(KafkaAccess kafka, List<Topic> topics, boolean mayWrite) {
    SchemaRegistry registry;
    try {
      RegistryAccess access = kafka.registryAccess();
      if (access == null) {
        return List.of();
      }
      registry = SchemaRegistry.impatient(access);
    } catch (IllegalArgumentException e) {
      throw new SettingException("registry.*: " + e.getMessage());
    }
    List<Topic> framed =
        topics.stream().filter(topic -> kafka.format(topic) == Format.CONFLUENT).toList();
    List<String> warnings = new ArrayList<>();
    try {
      registry.ping();
    } catch (RegistryException e) {
      if (framed.stream().anyMatch(topic -> topic != Topic.REJECTS)) {
        throw new StartException(e.getMessage() + ".");
      }
      return List.of(e.getMessage() + ". A record in Confluent framing will stop the job.");
    }
    for (Topic output : framed.stream().filter(topic -> !topic.isInput()).toList()) {
      try {
        if (mayWrite || !kafka.settings().get(Options.REGISTRY_REGISTER)) {
          registry.id(output.schema(), kafka.name(output));
        } else if (!registry.has(output.schema(), kafka.name(output))) {
          warnings.add("A start would register the schema of " + kafka.name(output) + ".");
        }
      } catch (RegistryException e) {
        if (output != Topic.REJECTS) {
          throw new StartException(e.getMessage() + ".");
        }
        warnings.add(e.getMessage() + ". Until then, a rejected record will stop the job.");
      }
    }
    return warnings;
  }
}
