package io.coverstream.backtest;

import io.coverstream.config.Options;
import io.coverstream.config.Parsers;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** The settings of one run, under the name that a comparison shows. */
public record Variant(String name, Settings settings) {
  private static final int MAX_RUNS = 64;
  private static final String LEARNER = Options.LEARNER.key();

  /**
   * One variant for each combination of the values in {@code key=a,b,c}, or a single variant if
   * nothing is varied. A key of one learner, such as {@code gcaci.step}, is crossed only with that
   * learner's runs, and selects that learner if none is set.
   */
  public static List<Variant> of(Settings given, List<String> variations) {
    Map<String, List<String>> values = parse(variations);
    Settings base = given;
    Set<String> namedLearners =
        values.keySet().stream()
            .flatMap(key -> learnerOf(key).stream())
            .collect(Collectors.toCollection(LinkedHashSet::new));
    List<String> learners = values.remove(LEARNER);
    if (learners == null && !given.isGiven(Options.LEARNER) && namedLearners.size() == 1) {
      base = given.with(Options.LEARNER, namedLearners.iterator().next());
    }
    Variant unvaried = new Variant("", base);
    if (variations.isEmpty()) {
      return List.of(new Variant(LEARNER + "=" + unvaried.learner(), base));
    }
    List<Variant> variants = List.of(unvaried);
    if (learners != null) {
      variants = cross(variants, LEARNER, learners);
    }
    for (Map.Entry<String, List<String>> each : values.entrySet()) {
      variants = cross(variants, each.getKey(), each.getValue());
    }
    return variants;
  }

  private static Map<String, List<String>> parse(List<String> variations) {
    Map<String, List<String>> values = new LinkedHashMap<>();
    for (String variation : variations) {
      int equals = variation.indexOf('=');
      if (equals <= 0) {
        throw new SettingException(
            "--vary: '" + variation + "' is not KEY=A,B; try learner=auto,gcaci");
      }
      String key = variation.substring(0, equals).strip();
      String list = variation.substring(equals + 1);
      List<String> each =
          Arrays.stream(list.split(list.contains(";") ? ";" : ",", -1))
              .map(String::strip)
              .distinct()
              .toList();
      if (values.put(key, each) != null) {
        throw new SettingException(
            "--vary: " + key + " is there twice; list all its values at once");
      }
    }
    return values;
  }

  private static List<Variant> cross(List<Variant> variants, String key, List<String> values) {
    if (variants.stream().noneMatch(variant -> variant.uses(key))) {
      throw new SettingException(
          "--vary: %s has no effect on learner=%s; set or vary learner too"
              .formatted(key, variants.get(0).learner()));
    }
    List<Variant> product = new ArrayList<>();
    for (Variant variant : variants) {
      if (variant.uses(key)) {
        values.forEach(value -> product.add(variant.with(key, value)));
      } else {
        product.add(variant);
      }
    }
    if (product.size() > MAX_RUNS) {
      throw new SettingException(
          "--vary: that makes " + product.size() + " runs or more; compare at most " + MAX_RUNS);
    }
    return product;
  }

  private Variant with(String key, String value) {
    Settings changed = settings.with(Map.of(key, value));
    if (!changed.tenantDefaults().containsKey(key)) {
      throw new SettingException(
          "--vary: "
              + key
              + " is set for the whole job; vary only what a tenant can set, such as learner or labels.max-wait");
    }
    return new Variant((name.isEmpty() ? "" : name + " ") + key + "=" + value, changed);
  }

  private boolean uses(String key) {
    return learnerOf(key).map(learner()::equals).orElse(true);
  }

  private String learner() {
    return Parsers.spelling(settings.get(Options.LEARNER));
  }

  private static Optional<String> learnerOf(String key) {
    return Arrays.stream(Options.LearnerName.values())
        .map(Parsers::spelling)
        .filter(learner -> key.startsWith(learner + "."))
        .findFirst();
  }
}
