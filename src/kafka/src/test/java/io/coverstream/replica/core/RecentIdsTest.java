package io.coverstream.replica.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Request;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RecentIdsTest {
  private static final long HOUR = 3_600_000;

  private final RecentIds ids = new RecentIds();

  private boolean claim(String tenant, Object id, double forecast, long version, long time) {
    Request request = Request.builder(tenant, id.toString()).forecast(forecast).build();
    return ids.claim(request, version, Events.START + time, HOUR);
  }

  @Test
  void anIdIsTheFirstRequestsUntilTheJobMayHaveForgottenIt() {
    assertThat(claim("shop", 1, 30, -1, 0)).isTrue();
    assertThat(claim("shop", 1, 31, -1, HOUR - 1)).isFalse();
    assertThat(claim("shop", 1, 30, -1, HOUR - 1)).as("a repeat").isTrue();
    assertThat(claim("bank", 1, 31, -1, 0)).as("another tenant").isTrue();
    assertThat(claim("shop", 1, 31, 1, 0)).as("after a change of the tenant").isTrue();
    assertThat(claim("shop", 1, 31, -1, HOUR)).isTrue();
    assertThat(claim("shop", 1, 30, -1, HOUR)).isFalse();
  }

  @Test
  void idsThatShareABucketAreToldApart() {
    assertThat(IntStream.range(0, 20_000).allMatch(id -> claim("shop", id, id, -1, 0))).isTrue();
    assertThat(IntStream.range(0, 20_000).anyMatch(id -> claim("shop", id, -1, -1, 0))).isFalse();
  }
}
