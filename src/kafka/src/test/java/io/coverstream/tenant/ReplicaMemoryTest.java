package io.coverstream.tenant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.config.Settings;
import io.coverstream.event.field.TenantKey;
import io.coverstream.replica.model.Models;
import io.coverstream.replica.model.NotHeldException;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which tenants a replica holds. */
class ReplicaMemoryTest {
  private static final List<ModelRecord> SMALL = published("bare", 1, "learner=gcaci");
  private static final int MEMORY = 1 << 20;

  private Models models = loaded(Set.of());

  private static Models loaded(Set<String> without) {
    Models models = new Models(Settings.DEFAULTS, MEMORY, without);
    models.markLoaded();
    return models;
  }

  private static List<ModelRecord> published(String kind, int labels, String... settings) {
    return new ReplicatedTenant(settings)
        .learn(ReplicatedTenant.stream(kind, labels))
        .job
        .publish();
  }

  private void add(List<ModelRecord> records, String tenant, int count) {
    for (int model = 0; model < count; model++) {
      TenantKey key = new TenantKey(tenant, "m" + model);
      for (ModelRecord record : records) {
        models.add(
            new ModelRecord(
                new ModelKey(record.key().kind(), key, record.key().name()), record.value()));
      }
    }
  }

  private void delete(String tenant, int count) {
    add(SMALL.stream().map(each -> new ModelRecord(each.key(), null)).toList(), tenant, count);
  }

  private boolean has(String tenant) {
    return models.get(new TenantKey(tenant, "m0")) != null;
  }

  @Test
  void aTenantOfFortyThousandModelsIsLeftOutAloneAndRefused() {
    add(SMALL, "before", 20);
    add(SMALL, "hog", 40_000);
    add(SMALL, "after", 20);

    assertThat(models.all()).hasSize(40);
    assertThat(models.bytes()).isLessThan(MEMORY);
    assertThat(has("new")).isFalse();
    assertThatThrownBy(() -> has("hog"))
        .isInstanceOf(NotHeldException.class)
        .hasMessageContaining("'hog' do not fit in the 1024 kB");
    assertThat(models.leftOut().orElseThrow()).contains("'hog'");
    assertThat(models.worthReadingWithout()).isEmpty();
  }

  @Test
  void aTenantThatWasLeftOutIsTakenAgainOnceItHasBeenDeleted() {
    add(SMALL, "hog", 1000);
    delete("hog", 999);
    assertThat(models.leftOut()).isPresent();
    delete("hog", 1000);
    assertThat(models.leftOut()).isEmpty();
    assertThat(models.bytes()).isZero();
    add(SMALL, "hog", 1);
    assertThat(has("hog")).isTrue();
  }

  @Test
  void aTenantThatMadeWayForOneThatGrewTooLargeFitsInASecondReading() {
    add(SMALL, "one", 1);
    int most = (int) (0.7 * MEMORY / models.bytes());
    add(SMALL, "large", most);
    add(SMALL, "hog", 1000);
    assertThat(models.worthReadingWithout()).contains(Set.of("hog"));

    models = loaded(Set.of("hog"));
    add(SMALL, "large", most);
    add(SMALL, "hog", 1000);
    assertThat(models.all()).hasSize(most);
  }

  @Test
  void tenantsBeyondCountingAreRefusedAndNeverTakenForNew() throws Exception {
    IntStream.range(0, 20_000).forEach(tenant -> add(SMALL, "t" + tenant, 1));
    int held = 0;
    for (int tenant = 0; tenant < 20_000; tenant++) {
      try {
        assertThat(has("t" + tenant)).isTrue();
        held++;
      } catch (NotHeldException refused) {
        assertThat(refused).hasMessageContaining("do not fit");
      }
    }
    assertThat(held).isGreaterThan(100);
    assertThat(heapOf(models)).isLessThan(MEMORY);
  }

  @Test
  void aReplicaHoldsOnlyTheTenantsThatItIsToldTo() {
    models = new Models(Settings.DEFAULTS.with(Map.of("replica.tenants", "a, new")));
    add(SMALL, "a", 1);
    add(SMALL, "b", 1);
    models.markLoaded();
    assertThat(models.all()).hasSize(1);
    assertThat(has("a")).isTrue();
    assertThat(has("new")).isFalse();
    assertThatThrownBy(() -> has("b")).hasMessageContaining("'b' is not in replica.tenants");
    assertThat(models.leftOut()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "bare | 1 | learner=gcaci",
        "point | 1 | learner=auto",
        "point | 300 | levels=0.5,0.8,0.9",
        "point | 300 | diagnostics.window=10s",
        "classes | 300 | answer.per-class=true"
      })
  void theCountIsAtLeastTheHeapAndAtMostHalfAgain(String kind, int labels, String setting)
      throws Exception {
    List<ModelRecord> records = published(kind, labels, setting);
    models = new Models(Settings.DEFAULTS);
    models.markLoaded();
    long empty = heapOf(models);
    add(records, "t", 50);
    long once = models.bytes();
    add(records, "t", 50);

    long heap = heapOf(models) - empty;
    assertThat(models.bytes()).isEqualTo(once).isBetween(heap, heap * 3 / 2);
  }

  /** Adds up all that the object reaches, as a JVM with compressed references lays it out. */
  private static long heapOf(Object root) throws IllegalAccessException {
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Deque<Object> left = new ArrayDeque<>(List.of(root));
    long total = 0;
    while (!left.isEmpty()) {
      Object next = left.pop();
      if (next instanceof Enum<?> || !seen.add(next)) {
        continue;
      }
      long size = 12;
      if (next.getClass().isArray()) {
        size += 4 + width(next.getClass().componentType()) * Array.getLength(next);
      }
      for (Object item : next instanceof Object[] items ? items : new Object[0]) {
        if (item != null) {
          left.push(item);
        }
      }
      // Its fields are closed to reflection; an entry takes a node and up to three slots.
      if (next instanceof ConcurrentHashMap<?, ?> map) {
        total += 64 + 44L * map.size();
        left.addAll(map.keySet());
        left.addAll(map.values());
        continue;
      }
      for (Class<?> type = next.getClass(); type != null; type = type.getSuperclass()) {
        for (Field field : type.getDeclaredFields()) {
          if (!Modifier.isStatic(field.getModifiers())) {
            size += width(field.getType());
            field.setAccessible(true);
            if (!field.getType().isPrimitive() && field.get(next) != null) {
              left.push(field.get(next));
            }
          }
        }
      }
      total += (size + 7) / 8 * 8;
    }
    return total;
  }

  private static long width(Class<?> type) {
    return type == long.class || type == double.class
        ? 8
        : type == byte.class || type == boolean.class ? 1 : 4;
  }
}
