package io.coverstream.flink.state;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Event;
import io.coverstream.event.Reason;
import io.coverstream.flink.operator.OperatorDriver;
import io.coverstream.tenant.policy.Order;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CachedIdsTest {

  /** Three tenants use the same few ids again and again, so any stale or foreign copy shows. */
  @ParameterizedTest
  @ValueSource(strings = {"0", "24kb", "96kb", "8mb"})
  void rocksDbGivesTheRowsOfTheHeapWhateverIsCached(String cache) throws Exception {
    Random random = new Random(1);
    Event[] events = new Event[4000];
    for (int i = 0; i < events.length; i++) {
      String tenant = "t" + random.nextInt(3);
      String id = "r" + random.nextInt(150);
      events[i] =
          random.nextBoolean()
              ? request(tenant, id, 100L * i, "g" + random.nextInt(2))
              : score(tenant, id, 100L * i, random.nextDouble());
    }
    try (OperatorDriver cached = job("state.backend=rocksdb", "state.cache=" + cache);
        OperatorDriver heap = job("state.backend=heap", "state.cache=8mb")) {
      assertThat(cached.play(events).endInput().rows())
          .isEqualTo(heap.play(events).endInput().rows());
      assertThat(cached.rejects())
          .contains(
              Reason.CONFLICTING_REQUEST,
              Reason.REPEATED_SCORE,
              Reason.TOO_LATE,
              Reason.UNKNOWN_ID);
    }
  }

  private static OperatorDriver job(String backend, String cache) throws Exception {
    return new OperatorDriver(
        Order.ARRIVAL,
        backend,
        cache,
        "labels.max-wait=60s",
        "labels.early-wait=30s",
        "labels.remember=20s");
  }
}
