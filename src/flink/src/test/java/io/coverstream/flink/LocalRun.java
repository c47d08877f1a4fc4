package io.coverstream.flink;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.Output;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;

/** A job on a local cluster, whose rows are collected. */
public final class LocalRun {
  private static final Map<String, List<Output>> ROWS = new ConcurrentHashMap<>();

  public final StreamExecutionEnvironment env;

  /** Kryo is turned off, and so is every address but loopback. */
  public LocalRun(int parallelism, String backend) {
    Map<String, String> flink =
        new HashMap<>(
            Map.of(
                "pipeline.generic-types",
                "false",
                "state.backend.type",
                backend,
                "rest.bind-port",
                "0"));
    for (String host :
        List.of(
            "rest.bind-address",
            "jobmanager.bind-host",
            "taskmanager.bind-host",
            "taskmanager.host")) {
      flink.put(host, "127.0.0.1");
    }
    env =
        StreamExecutionEnvironment.createLocalEnvironment(
            parallelism, Configuration.fromMap(flink));
  }

  /** The events of one kind, which come in order of time, with exact watermarks. */
  public <E extends Event> DataStream<E> source(List<Event> events, TypeInformation<E> type) {
    return env.fromData(Events.only(type.getTypeClass(), events), type)
        .assignTimestampsAndWatermarks(
            WatermarkStrategy.<E>forMonotonousTimestamps()
                .withTimestampAssigner((event, unused) -> event.time()));
  }

  /** A list that has the rows of all four streams as they come. */
  public List<Output> collect(Coverstream.Streams streams) {
    String name = UUID.randomUUID().toString();
    ROWS.put(name, Collections.synchronizedList(new ArrayList<>()));
    Stream.of(
            streams.predictions(), streams.outcomes(), streams.diagnostics(), streams.rejections())
        // Each row crosses the network, and so its serializer.
        .forEach(
            rows ->
                rows.rebalance()
                    .filter(row -> ROWS.get(name).add(row))
                    .sinkTo(new DiscardingSink<>()));
    return ROWS.get(name);
  }
}
