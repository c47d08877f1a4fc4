package io.coverstream.kafka;

import io.coverstream.config.Secrets;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.config.AbstractConfig;
import org.apache.kafka.common.config.ConfigData;
import org.apache.kafka.common.config.provider.ConfigProvider;

/** Lets a Kafka client look up {@link Secrets} itself, in whichever process it starts. */
public final class SecretProvider implements ConfigProvider {
  private static final String KIND = "kind";

  private String kind = "";

  /** Adds a provider for each kind of reference in use, unless the user has named their own. */
  static void register(Properties properties) {
    List<String> kinds =
        Stream.of("env", "file")
            .filter(
                kind ->
                    properties.values().stream()
                        .anyMatch(value -> value.toString().contains("${" + kind + ":")))
            .toList();
    if (kinds.isEmpty() || properties.containsKey(AbstractConfig.CONFIG_PROVIDERS_CONFIG)) {
      return;
    }
    properties.setProperty(AbstractConfig.CONFIG_PROVIDERS_CONFIG, String.join(",", kinds));
    for (String kind : kinds) {
      String prefix = AbstractConfig.CONFIG_PROVIDERS_CONFIG + "." + kind;
      properties.setProperty(prefix + ".class", SecretProvider.class.getName());
      properties.setProperty(prefix + ".param." + KIND, kind);
    }
  }

  @Override
  public void configure(Map<String, ?> parameters) {
    kind = String.valueOf(parameters.get(KIND));
  }

  /** Secrets cannot be listed. */
  @Override
  public ConfigData get(String path) {
    return new ConfigData(Map.of());
  }

  @Override
  public ConfigData get(String path, Set<String> names) {
    return new ConfigData(
        names.stream().collect(Collectors.toMap(name -> name, name -> Secrets.lookUp(kind, name))));
  }

  @Override
  public void close() {}
}
