package io.coverstream.testing;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Settings;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.Metric;
import org.apache.flink.metrics.MetricConfig;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.metrics.reporter.MetricReporter;
import org.apache.flink.metrics.reporter.MetricReporterFactory;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LogEvent;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.appender.AbstractAppender;
import org.apache.logging.log4j.core.config.LoggerConfig;
import org.apache.logging.log4j.core.config.Property;

/** What jobs in this JVM tell an operator: the project's warnings and errors, and its counters. */
public final class Reports {
  private static final Queue<String> MESSAGES = new ConcurrentLinkedQueue<>();
  private static final Map<String, Queue<Counter>> COUNTERS = new ConcurrentHashMap<>();

  static {
    AbstractAppender appender =
        new AbstractAppender("reports", null, null, true, Property.EMPTY_ARRAY) {
          @Override
          public void append(LogEvent event) {
            MESSAGES.add(event.getMessage().getFormattedMessage());
          }
        };
    appender.start();
    LoggerContext context = LoggerContext.getContext(false);
    for (String name : List.of("io.coverstream.flink", "io.coverstream.job")) {
      LoggerConfig own = new LoggerConfig(name, Level.WARN, false);
      own.addAppender(appender, null, null);
      context.getConfiguration().addLogger(name, own);
    }
    context.updateLoggers();
  }

  private final String id = UUID.randomUUID().toString();

  /** These settings, with a reporter that {@link #count} reads. */
  public Settings watch(Settings settings) {
    return settings.with(
        Map.of(
            "flink.metrics.reporter.test.factory.class",
            Reporter.class.getName(),
            "flink.metrics.reporter.test.id",
            id));
  }

  /**
   * The sum of a counter over the subtasks and attempts of the watched jobs. It fails if they have
   * no such counter.
   */
  public long count(String name) {
    return requireNonNull(COUNTERS.get(id + name), name).stream()
        .mapToLong(Counter::getCount)
        .sum();
  }

  /** The messages so far that name something, such as a test's own topic. */
  public List<String> about(String name) {
    return MESSAGES.stream().filter(message -> message.contains(name)).toList();
  }

  /** Keeps every counter, also after its job has ended. */
  public static final class Reporter implements MetricReporter, MetricReporterFactory {
    private String id;

    @Override
    public MetricReporter createMetricReporter(Properties properties) {
      return new Reporter();
    }

    @Override
    public void open(MetricConfig config) {
      id = config.getString("id", "");
    }

    @Override
    public void notifyOfAddedMetric(Metric metric, String name, MetricGroup group) {
      if (metric instanceof Counter counter) {
        COUNTERS.computeIfAbsent(id + name, unused -> new ConcurrentLinkedQueue<>()).add(counter);
      }
    }

    @Override
    public void notifyOfRemovedMetric(Metric metric, String name, MetricGroup group) {}

    @Override
    public void close() {}
  }
}
