package io.coverstream.tenant.model;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.tenant.store.TenantStore;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;

/**
 * ‖θ‖∞ of one track without a scan of its groups: each group's |θ| in pages of the store, and each
 * page's largest in the tenant's header.
 */
public final class ThetaNorm {
  private static final int VERSION = 1;
  private static final int PAGE = 256;

  private final TenantStore store;
  private final String prefix;
  private final Map<Integer, double[]> changed = new TreeMap<>();
  private double[] pageMaxima;

  ThetaNorm(TenantStore store, int track, double[] pageMaxima) {
    this.store = store;
    this.prefix = "p" + track + ":";
    this.pageMaxima = pageMaxima;
  }

  /** Notes a group's θ, which counts from the next {@link #commit}. */
  public void set(int group, double theta) {
    double[] page = changed.computeIfAbsent(group / PAGE, this::load);
    page[group % PAGE] = Math.abs(theta);
  }

  public void commit() {
    changed.forEach(
        (index, page) -> {
          int used = PAGE;
          while (used > 0 && page[used - 1] == 0) {
            used--;
          }
          if (used == 0) {
            store.remove(TenantStore.Table.TENANT, prefix + index);
          } else {
            store.put(
                TenantStore.Table.TENANT,
                prefix + index,
                new ByteWriter().begin(VERSION).numbers(Arrays.copyOf(page, used)).toBytes());
          }
          pageMaxima = Arrays.copyOf(pageMaxima, Math.max(pageMaxima.length, index + 1));
          pageMaxima[index] = largest(page);
        });
    changed.clear();
  }

  /** NaN for a learner that has no θ. */
  public double value() {
    return largest(pageMaxima);
  }

  double[] pageMaxima() {
    return pageMaxima;
  }

  void clear() {
    for (int index = 0; index < pageMaxima.length; index++) {
      store.remove(TenantStore.Table.TENANT, prefix + index);
    }
  }

  private double[] load(int index) {
    byte[] bytes = store.get(TenantStore.Table.TENANT, prefix + index);
    return bytes == null
        ? new double[PAGE]
        : Arrays.copyOf(new ByteReader(bytes, "page of θ", VERSION).numbers(), PAGE);
  }

  private static double largest(double[] values) {
    return Arrays.stream(values).max().orElse(0);
  }
}
