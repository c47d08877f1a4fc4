package io.coverstream.tenant;

import static io.coverstream.Events.change;
import static io.coverstream.event.TenantChange.Action.CONFIGURE;
import static io.coverstream.event.TenantChange.Action.RESET;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.event.RejectedException;
import java.util.Map;
import org.junit.jupiter.api.Test;

class AppliedChangesTest {
  @Test
  void withoutFingerprintsAsInRelease1OnlyTheSettingsInForceShowAConflict() throws Exception {
    AppliedChanges changes = new AppliedChanges(new AppliedChanges.Saved(7, Map.of()));
    Map<String, String> settings = Map.of("seed", "1");

    assertThat(changes.isNew(change("t", 0, 7, CONFIGURE, "seed=1"), settings)).isFalse();
    assertThat(changes.isNew(change("t", 0, 7, RESET), settings)).isFalse();
    assertThatThrownBy(() -> changes.isNew(change("t", 0, 7, CONFIGURE, "seed=2"), settings))
        .isInstanceOf(RejectedException.class);

    changes.add(change("t", 0, 8, RESET));
    assertThat(changes.isNew(change("t", 0, 6, CONFIGURE, "seed=2"), settings)).isFalse();
  }
}
