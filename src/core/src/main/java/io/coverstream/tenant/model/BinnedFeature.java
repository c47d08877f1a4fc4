package io.coverstream.tenant.model;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Slice;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Puts one feature's values in bins, as they come. Text, and a number with few values, goes by
 * value. Any other number goes by deciles, which follow its distribution. Stored as:
 *
 * <pre>
 * text name, list of text value, list of text candidate, numbers edges, count numbers
 * </pre>
 */
final class BinnedFeature {
  static final int NONE = -1;

  /**
   * The values that get a bin. The first to come twice do, so that an id or a continuous number
   * takes none.
   */
  private static final int VALUES = 54;

  private static final int RANGES = 10;
  static final int BINS = 64;

  /** A number with more values than this goes by ranges. */
  private static final int FEW_VALUES = 32;

  /** The values that have come once are remembered up to this many. */
  private static final int CANDIDATES = 64;

  /** The edges settle as 1 / n up to this many numbers, and then keep moving. */
  private static final int MEMORY = 5000;

  private static final MathContext SHOWN_DIGITS = new MathContext(3);

  final String name;
  private final List<String> values = new ArrayList<>();
  private final Map<String, Integer> binOfValue = new HashMap<>();
  private final List<String> candidates = new ArrayList<>();

  /** Empty while numbers go by value. */
  private double[] edges = {};

  private long numbers;

  BinnedFeature(String name) {
    this.name = name;
  }

  /**
   * The value's bin, or {@link #NONE}. A value that comes for the second time gets the next free
   * one.
   */
  int bin(Feature feature) {
    if (feature instanceof Feature.Numeric numeric && edges.length > 0) {
      return VALUES + range(numeric.value());
    }
    String value = valueOf(feature);
    Integer known = binOfValue.get(value);
    return known != null
        ? known
        : values.size() < VALUES && candidates.contains(value) ? values.size() : NONE;
  }

  boolean has(int bin) {
    return bin < VALUES ? bin < values.size() : edges.length > 0;
  }

  void learn(Feature feature) {
    if (feature instanceof Feature.Numeric numeric && edges.length > 0) {
      moveEdges(numeric.value());
      return;
    }
    remember(valueOf(feature));
    if (feature instanceof Feature.Numeric && values.size() + candidates.size() > FEW_VALUES) {
      startRanges();
    }
  }

  private static String valueOf(Feature feature) {
    return feature instanceof Feature.Numeric numeric
        ? Slice.text(numeric.value())
        : ((Feature.Text) feature).value();
  }

  private void remember(String value) {
    if (binOfValue.containsKey(value) || values.size() == VALUES) {
      return;
    } else if (candidates.remove(value)) {
      add(value);
      return;
    }
    if (candidates.size() == CANDIDATES) {
      candidates.remove(0);
    }
    candidates.add(value);
  }

  private void add(String value) {
    binOfValue.put(value, values.size());
    values.add(value);
  }

  /** A feature that is now text and now a number may have too few numbers yet. */
  private void startRanges() {
    double[] seen =
        Stream.concat(values.stream(), candidates.stream())
            .filter(value -> value.matches("-?\\d+(\\.\\d+)?"))
            .mapToDouble(Double::parseDouble)
            .filter(Double::isFinite)
            .sorted()
            .toArray();
    if (seen.length > FEW_VALUES) {
      edges = new double[RANGES - 1];
      Arrays.setAll(edges, i -> seen[(i + 1) * seen.length / RANGES]);
      numbers = seen.length;
      candidates.clear();
    }
  }

  private int range(double value) {
    int range = 0;
    while (range < edges.length && value >= edges[range]) {
      range++;
    }
    return range;
  }

  /** Each edge takes a step of stochastic approximation, in units of the ranges beside it. */
  private void moveEdges(double value) {
    int range = range(value);
    double rate = 2.0 * RANGES / Math.min(++numbers + 2 * RANGES, MEMORY);
    double least =
        Math.max(edges[edges.length - 1] - edges[0], Math.abs(value - edges[0]) / MEMORY)
            / (RANGES * RANGES);
    for (int i = 0; i < edges.length; i++) {
      int below = Math.max(0, i - 1);
      int above = Math.min(edges.length - 1, i + 1);
      double width = Math.max(least, (edges[above] - edges[below]) / (above - below));
      edges[i] += rate * width * ((i + 1.0) / RANGES - (i >= range ? 1 : 0));
    }
    Arrays.sort(edges);
  }

  Slice slice(int bin) {
    int range = bin - VALUES;
    return range < 0
        ? new Slice(name, values.get(bin), Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY)
        : new Slice(
            name,
            null,
            range == 0 ? Double.NEGATIVE_INFINITY : shown(range - 1),
            range == edges.length ? Double.POSITIVE_INFINITY : shown(range));
  }

  /** An edge, rounded to three digits of the span of all. */
  private double shown(int edge) {
    BigDecimal span = new BigDecimal(edges[edges.length - 1] - edges[0], SHOWN_DIGITS);
    return span.signum() == 0
        ? edges[edge]
        : BigDecimal.valueOf(edges[edge])
            .setScale(span.scale(), RoundingMode.HALF_EVEN)
            .doubleValue();
  }

  /** Beside the characters of its values. */
  long heapBytes() {
    return 400 + 100L * values.size() + 50L * candidates.size();
  }

  void write(ByteWriter out) {
    out.text(name)
        .list(values, (each, to) -> to.text(each))
        .list(candidates, (each, to) -> to.text(each));
    out.numbers(edges).count(numbers);
  }

  static BinnedFeature read(ByteReader in) {
    BinnedFeature feature = new BinnedFeature(in.text());
    in.list(ByteReader::text).forEach(feature::add);
    feature.candidates.addAll(in.list(ByteReader::text));
    feature.edges = in.numbers();
    feature.numbers = in.count();
    return feature;
  }
}
