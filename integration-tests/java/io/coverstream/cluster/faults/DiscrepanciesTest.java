package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The campaign's checks can fail. */
class DiscrepanciesTest {
  private static final Row A =
      new Row("t/default/a", "{\"answers\":[{\"level\":0.9,\"threshold\":0.0}]}");
  private static final Row B =
      new Row("t/default/b", "{\"answers\":[{\"level\":0.9,\"threshold\":2.0}]}");

  /** The first is missed and the second covered, exactly at its threshold. */
  private static final List<Load.Sent> SENT =
      List.of(
          new Load.Sent("t", "default", "a", Map.of("g", 0.5), Load.Final.plain(1)),
          new Load.Sent("t", "default", "b", Map.of(), Load.Final.plain(2)));

  @Test
  void orderOfRowsDoesNotCount() {
    assertThat(Discrepancies.ofRows(List.of(A, B), List.of(B, A))).isEqualTo(Discrepancies.NONE);
  }

  @Test
  void missingRowIsLost() {
    assertThat(Discrepancies.ofRows(List.of(A, B), List.of(A)))
        .isEqualTo(new Discrepancies(List.of(B.key()), List.of(), List.of()));
  }

  @Test
  void plantedCopyIsDuplicated() {
    assertThat(Discrepancies.ofRows(List.of(A, B), List.of(A, B, A)))
        .isEqualTo(new Discrepancies(List.of(), List.of(A.key()), List.of()));
  }

  @Test
  void changedOrUnaskedRowIsDifferent() {
    assertThat(Discrepancies.ofRows(List.of(A), List.of(new Row(A.key(), B.value()))).different())
        .hasSize(1);
    assertThat(Discrepancies.ofRows(List.of(A), List.of(A, B)).different())
        .containsExactly(B.key());
  }

  @Test
  void thetaIsTheSumOfItsSteps() {
    assertThat(theta(Map.of("t/default 0.9 *", 1.8 - 0.2, "t/default 0.9 g", 0.9)))
        .isEqualTo(Discrepancies.NONE);
  }

  @Test
  void labelLearnedTwiceOrNotAtAllShowsInTheta() {
    assertThat(theta(Map.of("t/default 0.9 *", 1.8 - 0.4, "t/default 0.9 g", 0.9)).different())
        .hasSize(1);
    assertThat(theta(Map.of("t/default 0.9 *", -0.2)).different()).hasSize(2);
  }

  @Test
  void outcomeWithAnotherAnswerIsDifferent() {
    String judged = "{\"judgements\":[{\"answer\":{\"level\":0.9,\"threshold\":2.0}}]}";
    List<Row> outcomes =
        List.of(new Row(A.key() + "/7", judged), new Row(B.key() + "/7/1", judged));

    assertThat(Discrepancies.ofOutcomes(List.of(A, B), outcomes).different())
        .singleElement()
        .asString()
        .contains("threshold=0.0");
  }

  private static Discrepancies theta(Map<String, Double> saved) {
    return Discrepancies.ofTheta(SENT, List.of(A, B), 2, saved);
  }
}
