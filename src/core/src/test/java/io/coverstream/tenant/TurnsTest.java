package io.coverstream.tenant;

import static io.coverstream.Events.SECOND;
import static io.coverstream.Events.change;
import static io.coverstream.Events.request;
import static io.coverstream.event.TenantChange.Action.CONFIGURE;
import static io.coverstream.event.TenantChange.Action.DELETE;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collector;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TurnsTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 7})
  void noResultDependsOnTheLengthOfATurnOrOnARestoreBetweenTwo(int steps) {
    String[] settings = {
      "diagnostics.window=2m", "labels.max-wait=2000s", "tenants.idle-expiry=1d"
    };
    List<Event> events = new ArrayList<>(Events.stream(5, 1, 4000));
    for (int i = 0; i < 2000; i++) {
      events.add(request("t0", "wide" + i, 2 * SECOND * i, "a" + i % 97, "b" + i % 89));
    }
    events.add(change("t0", 1500 * SECOND, 1, DELETE));
    events.add(change("t0", 1502 * SECOND, 2, CONFIGURE, "levels=0.5"));
    events.add(
        change("t0", 3000 * SECOND, 3, CONFIGURE, "labels.max-wait=30s", "labels.remember=1s"));
    events.add(request("t0", "after the expiry", 9 * Events.DAY, "city=1"));
    events.sort(EventOrder.INSTANCE);
    PlainTenant atOnce = new PlainTenant(settings);
    PlainTenant inTurns = new PlainTenant(steps, UnaryOperator.identity(), settings);

    int held = 0;
    for (Event event : events) {
      atOnce.apply(event);
      inTurns.apply(event);
      if (inTurns.tenant.hasIdleWork() && event.time() % 7 == 0) {
        inTurns.tenant.scheduler().doIdleWork();
        inTurns.reopen();
      }
      if (inTurns.tenant.scheduler().isBehind()) {
        held++;
        inTurns.reopen();
      }
    }
    atOnce.finish();
    inTurns.finish();

    assertThat(held).isGreaterThan(20);
    // A window's rows are in a topic of their own, and may come after later answers.
    Collector<Output, ?, Map<Boolean, List<Output>>> apart =
        Collectors.partitioningBy(Diagnostics.class::isInstance);
    assertThat(inTurns.rows.stream().collect(apart)).isEqualTo(atOnce.rows.stream().collect(apart));
  }

  @Test
  void aDeletionDoesLittleInEachTurnAndLeavesOnlyTheVersion() {
    PlainTenant tenant = new PlainTenant(100, UnaryOperator.identity(), "learner=gcaci");
    for (int i = 0; i < 3000; i++) {
      tenant.apply(request("t0", "r" + i, 0, "g" + i % 500));
    }

    tenant.apply(change("t0", 1, 1, DELETE));
    int turns = 1;
    for (; tenant.tenant.scheduler().isBehind(); turns++) {
      assertThat(Events.only(Outcome.class, tenant.rows).size()).isLessThanOrEqualTo(100 * turns);

      tenant.tenant.scheduler().advanceTo(Events.START + 1);
    }
    tenant.reopen();

    assertThat(turns).isBetween(35, 70);
    assertThat(Events.only(Outcome.class, tenant.rows)).hasSize(3000);
    assertThat(tenant.stored).containsOnlyKeys("TENANTh");
  }
}
