package io.coverstream.engine;

import io.coverstream.config.Options;
import io.coverstream.config.Setting;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.Tenant;
import java.util.List;
import java.util.Map;

/**
 * Fails a restore whose settings would lose what was learned, unless {@code restore.relearn} is
 * set.
 */
public final class RestoreCheck {
  private RestoreCheck() {}

  /** Checks the job's defaults for tenants against those that the state was written under. */
  public static void ofDefaults(Settings settings, Map<String, String> saved) {
    Settings before = Settings.DEFAULTS.with(saved);
    if (!settings.get(Options.ANSWER_SIDES).continues(before.get(Options.ANSWER_SIDES))) {
      refuseToForget(settings, under(Options.ANSWER_SIDES, before));
    }
    for (Setting<?> shape : List.of(Options.ANSWER_PER_CLASS, Options.CLASS_SCORE)) {
      if (!before.get(shape).equals(settings.get(shape))) {
        refuseToForget(settings, under(shape, before));
      }
    }
  }

  private static String under(Setting<?> shape, Settings before) {
    return "under " + shape.key() + "=" + before.tenantDefaults().get(shape.key());
  }

  public static void ofTenant(Settings settings, TenantKey key, Tenant tenant) {
    List<String> lost = tenant.droppedAtRestore();
    if (!lost.isEmpty()) {
      refuseToForget(
          settings,
          "for tenant '%s', model '%s' (%s)".formatted(key.tenant(), key.model(), lost.get(0)));
    }
  }

  private static void refuseToForget(Settings settings, String what) {
    if (!settings.get(Options.RELEARN)) {
      throw new SettingException(
          "The settings cannot continue what was learned "
              + what
              + ". Go back to the old settings, or set restore.relearn=true to learn that anew.");
    }
  }
}
