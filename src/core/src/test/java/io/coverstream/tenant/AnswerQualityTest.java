package io.coverstream.tenant;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class AnswerQualityTest {
  @Test
  void adaptiveIntervalsStayNearThePeersThatHadTheFeaturesAndCoverGroupsAndSlices()
      throws IOException {
    List<IntervalQuality> rows = IntervalQuality.ofAllPeers();

    List<IntervalQuality> tuned = AnswerQuality.usedForTuning(rows);
    assertThat(AnswerQuality.meanRatio(tuned, true)).isLessThanOrEqualTo(1.08);
    assertThat(AnswerQuality.meanRatio(tuned, false)).isLessThanOrEqualTo(1.105);
    assertThat(AnswerQuality.meanRatio(rows, true)).isLessThanOrEqualTo(1.2);
    assertThat(AnswerQuality.meanRatio(rows, false)).isLessThanOrEqualTo(1.2);
    assertThat(AnswerQuality.mean(rows, IntervalQuality::gap)).isLessThanOrEqualTo(1.5);
    assertThat(AnswerQuality.mean(rows, IntervalQuality::worstSlice)).isGreaterThanOrEqualTo(88);
    assertThat(Files.readString(Path.of("docs/auto.md"))).contains(AnswerQuality.intervals(rows));
  }

  @Test
  void classSetsAreAsSmallAsThoseOfSplitConformal() throws IOException {
    List<SetQuality> rows = SetQuality.ofBothClassifiers();

    assertThat(AnswerQuality.meanRatio(rows)).isLessThanOrEqualTo(1.05);
    for (SetQuality row : rows) {
      assertThat(row.ratio()).as("%s", row).isLessThanOrEqualTo(row.perClass() ? 1.3 : 1.2);
      assertThat(row.misses()).as("%s", row).isLessThanOrEqualTo(1.2);
      if (row.perClass()) {
        assertThat(row.classGap()).as("%s", row).isLessThanOrEqualTo(1.5);
      }
    }
    assertThat(Files.readString(Path.of("docs/auto.md"))).contains(AnswerQuality.sets(rows));
  }
}
