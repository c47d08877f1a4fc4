package io.coverstream.flink.operator;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.SerializedInput;
import io.coverstream.flink.ValueType;
import io.coverstream.tenant.keys.LabelKeys;
import java.io.Serializable;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.functions.ProcessFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;
import org.jspecify.annotations.Nullable;

/**
 * The middle of every job, live or backtest: it keys the checked input by tenant, and runs it
 * through the {@link TenantOperator}. Events with a label key go through the {@link
 * LabelKeyOperator} first.
 */
public final class TenantStage {
  /** The operator's uid in savepoints. */
  public static final String UID = "coverstream-tenants";

  static final OutputTag<Outcome> OUTCOMES = new OutputTag<>("outcomes", Types.POJO(Outcome.class));
  static final OutputTag<Diagnostics> DIAGNOSTICS =
      new OutputTag<>("diagnostics", Types.POJO(Diagnostics.class));
  static final OutputTag<Rejection> REJECTIONS =
      new OutputTag<>("rejections", Types.POJO(Rejection.class));

  private static final OutputTag<Input> WITH_KEY = new OutputTag<>("with-key", ValueType.INPUT);

  /** Throws if the job must not go on. */
  public interface Guard extends Serializable {
    void check();
  }

  private final SingleOutputStreamOperator<Prediction> operator;

  private TenantStage(DataStream<SerializedInput> input, TenantOperator tenants) {
    operator =
        input
            .keyBy(new ByTenant(), ValueType.KEY)
            .transform("Tenants", Types.POJO(Prediction.class), tenants)
            .uid(UID)
            .setMaxParallelism(Options.MAX_PARALLELISM);
  }

  /**
   * Adds the operator to a live job.
   *
   * @param input what {@link EventValidator} gave, with the clock as its watermarks
   * @param models null unless the job publishes them
   */
  public static TenantStage live(
      DataStream<Input> input,
      Settings settings,
      InputBounds bounds,
      Guard guard,
      ModelsTopic.@Nullable Opener models) {
    return new TenantStage(
        pack(input, settings, guard),
        new TenantOperator(settings, bounds, PolicyChange.NONE, models));
  }

  /** Adds the operator to a backtest, with another policy than the settings give. */
  public static TenantStage backtest(
      DataStream<SerializedInput> input,
      Settings settings,
      InputBounds bounds,
      PolicyChange change) {
    TenantOperator tenants = new TenantOperator(settings, bounds, change, null);
    if (bounds.sortedBefore() != Long.MIN_VALUE) {
      // Sorted input has no keys, and stays sorted only if it takes one path.
      return new TenantStage(input, tenants);
    }
    DataStream<Input> events =
        input
            .map(SerializedInput::deserialize, ValueType.INPUT)
            .name("Unpack")
            .uid("backtest-unpack")
            .setParallelism(input.getParallelism());
    return new TenantStage(pack(events, settings, () -> {}), tenants);
  }

  private static DataStream<SerializedInput> pack(
      DataStream<Input> input, Settings settings, Guard guard) {
    SingleOutputStreamOperator<SerializedInput> packed =
        input
            .process(new Pack(), ValueType.SERIALIZED_INPUT)
            .name("Pack")
            .uid("coverstream-pack")
            .setParallelism(input.getParallelism());
    return packed.union(byLabelKey(packed.getSideOutput(WITH_KEY), settings, guard));
  }

  private static DataStream<SerializedInput> byLabelKey(
      DataStream<Input> input, Settings settings, Guard guard) {
    return input
        .keyBy(new ByTenantAlone(), ValueType.KEY)
        .transform("Label keys", ValueType.SERIALIZED_INPUT, new LabelKeyOperator(settings, guard))
        .uid("coverstream-label-keys")
        .setMaxParallelism(Options.MAX_PARALLELISM);
  }

  /** Serializes each input, and sets aside those that the {@link LabelKeyOperator} needs. */
  private static final class Pack extends ProcessFunction<Input, SerializedInput> {
    private static final long serialVersionUID = 1;
    private final SerializedInput.Mapper serializer = new SerializedInput.Mapper();

    @Override
    public void processElement(Input input, Context context, Collector<SerializedInput> out) {
      boolean byKey = LabelKeys.takes(input);
      if (byKey || input instanceof TenantChange) {
        context.output(WITH_KEY, input);
      }
      if (!byKey) {
        out.collect(serializer.map(input));
      }
    }
  }

  public DataStream<Prediction> predictions() {
    return operator;
  }

  public DataStream<Outcome> outcomes() {
    return operator.getSideOutput(OUTCOMES);
  }

  public DataStream<Diagnostics> diagnostics() {
    return operator.getSideOutput(DIAGNOSTICS);
  }

  public DataStream<Rejection> rejections() {
    return operator.getSideOutput(REJECTIONS);
  }

  /** Adds the {@link DefaultModelCheck}. */
  public void warnOfUnusedDefaults() {
    operator
        .getSideOutput(DefaultModelCheck.NOTICES)
        .process(new DefaultModelCheck())
        .name("Models")
        .uid("coverstream-default-model-check")
        .setParallelism(1);
  }

  /**
   * A rejection touches no state, so any subtask will do. Its length spreads rejections over them.
   */
  static final class ByTenant implements KeySelector<SerializedInput, TenantKey> {
    private static final long serialVersionUID = 1;

    @Override
    public TenantKey getKey(SerializedInput input) {
      TenantKey tenant = input.tenant();
      return tenant != null ? tenant : new TenantKey("", Integer.toString(input.bytes().length));
    }
  }

  static final class ByTenantAlone implements KeySelector<Input, TenantKey> {
    private static final long serialVersionUID = 1;

    @Override
    public TenantKey getKey(Input input) {
      return new TenantKey(((Event) input).key().tenant(), "");
    }
  }
}
