package io.coverstream.backtest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VariantTest {
  private static List<String> names(String... variations) {
    return Variant.of(Settings.DEFAULTS, List.of(variations)).stream().map(Variant::name).toList();
  }

  @Test
  void aLearnersKeyMultipliesOnlyItsOwnRuns() {
    assertThat(names("gcaci.step=1,2", "learner=auto,gcaci"))
        .containsExactly(
            "learner=auto", "learner=gcaci gcaci.step=1", "learner=gcaci gcaci.step=2");
  }

  @Test
  void aLearnersKeyChoosesItWhereNoneIsChosen() {
    assertThat(Variant.of(Settings.DEFAULTS, List.of("gcaci.step=0.1,1")))
        .extracting(
            each -> each.settings().get(Options.LEARNER),
            each -> each.settings().get(Options.GCACI_STEP))
        .containsExactly(
            tuple(Options.LearnerName.GCACI, 0.1), tuple(Options.LearnerName.GCACI, 1.0));
  }

  @Test
  void semicolonsPartValuesThatHoldCommas() {
    assertThat(names("score.range=0,1;0,2")).containsExactly("score.range=0,1", "score.range=0,2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "learner; is not KEY=A,B",
        "parallelism=1,2; is set for the whole job",
        "lerner=auto; did you mean learner?",
        "learner=auto,mvp gcaci.step=1,2; has no effect",
        "seed=1 seed=2; is there twice",
        "seed=1,2,3,4,5,6,7,8,9 labels.max-wait=1d,2d,3d,4d,5d,6d,7d,8d; compare at most 64"
      })
  void whatCannotBeComparedIsRefused(String variations, String message) {
    assertThatThrownBy(() -> names(variations.split(" ", -1)))
        .isInstanceOf(SettingException.class)
        .hasMessageContaining(message);
  }
}
