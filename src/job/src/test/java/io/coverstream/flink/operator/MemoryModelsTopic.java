package io.coverstream.flink.operator;

import io.coverstream.config.Settings;
import io.coverstream.replica.model.Models;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;

/** A models topic that is compacted at once. Runs of the operator take turns with it. */
final class MemoryModelsTopic implements ModelsTopic {
  final Map<ModelKey, byte[]> compacted = new LinkedHashMap<>();

  /** A replica that has followed it from the start. */
  final Models follower = new Models(Settings.DEFAULTS);

  long sent;
  int valueBytes = 32_768;
  private final Deque<ModelKey> strays = new ArrayDeque<>();

  MemoryModelsTopic() {
    follower.markLoaded();
  }

  ModelsTopic open(Predicate<ModelKey> own) {
    strays.clear();
    compacted.keySet().stream().filter(own).forEach(strays::add);
    return this;
  }

  /** A replica that starts now. */
  Models newcomer() {
    Models models = new Models(Settings.DEFAULTS);
    compacted.forEach((key, value) -> models.add(new ModelRecord(key, value)));
    models.markLoaded();
    return models;
  }

  @Override
  public void send(ModelRecord record) {
    sent++;
    ModelKey key = ModelKey.read(record.key().toBytes());
    compacted.remove(key);
    if (record.value() != null) {
      compacted.put(key, record.value());
    }
    follower.add(new ModelRecord(key, record.value()));
  }

  @Override
  public ModelKey nextStray() {
    return strays.poll();
  }

  @Override
  public int valueBytes() {
    return valueBytes;
  }

  @Override
  public void flush() {}

  @Override
  public void close() {}
}
