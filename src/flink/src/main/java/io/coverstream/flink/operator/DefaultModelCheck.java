package io.coverstream.flink.operator;

import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.ValueType;
import io.coverstream.tenant.Tenant;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.metrics.Counter;
import org.apache.flink.streaming.api.functions.ProcessFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Warns of a tenant whose settings went to the model {@code default}, as they do when a change
 * names no model, while all of its requests name others.
 *
 * <p>A tenant's models lie in different subtasks, which tell this one instance whenever a model
 * starts or stops being {@linkplain #isOfInterest of interest}. They tell it again at each restore,
 * so it stores nothing.
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields through open.
final class DefaultModelCheck extends ProcessFunction<Tuple2<TenantKey, Boolean>, Void> {
  static final OutputTag<Tuple2<TenantKey, Boolean>> NOTICES =
      new OutputTag<>("MODELS", Types.TUPLE(ValueType.KEY, Types.BOOLEAN));

  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(DefaultModelCheck.class);

  /** It follows one tenant for each so many bytes of heap, and ignores any more. */
  private static final int HEAP_PER_TENANT = 16 << 10;

  private record Models(int unusedDefault, int others) {
    static final Models NONE = new Models(0, 0);

    boolean isSuspect() {
      return unusedDefault > 0 && others > 0;
    }
  }

  private transient Map<String, Models> byTenant;
  private transient Counter warnings;

  /** The default model is if it has settings but no requests; another is if it has requests. */
  static boolean isOfInterest(TenantKey key, Tenant tenant) {
    return isDefault(key) ? !tenant.hasAnswered() && tenant.isConfigured() : tenant.hasAnswered();
  }

  private static boolean isDefault(TenantKey key) {
    return key.model().equals(TenantKey.DEFAULT);
  }

  @Override
  public void open(OpenContext context) {
    byTenant = new HashMap<>();
    warnings =
        getRuntimeContext().getMetricGroup().addGroup("coverstream").counter("unusedDefaults");
  }

  @Override
  public void processElement(
      Tuple2<TenantKey, Boolean> notice, Context context, Collector<Void> out) {
    String tenant = notice.f0.tenant();
    Models before = byTenant.getOrDefault(tenant, Models.NONE);
    int change = notice.f1 ? 1 : -1;
    Models after =
        isDefault(notice.f0)
            ? new Models(Math.max(0, change), before.others)
            : new Models(before.unusedDefault, Math.max(0, before.others + change));
    byTenant.remove(tenant);
    if (!after.equals(Models.NONE)
        && byTenant.size() < Runtime.getRuntime().maxMemory() / HEAP_PER_TENANT) {
      byTenant.put(tenant, after);
    }
    if (after.isSuspect() && !before.isSuspect()) {
      warnings.inc();
      LOG.warn(
          "Tenant '{}' has settings for the model 'default', which has had no request; its requests name other models, which those settings do not reach. Send the change again with \"model\", and DELETE the model 'default'.",
          tenant);
    }
  }
}
