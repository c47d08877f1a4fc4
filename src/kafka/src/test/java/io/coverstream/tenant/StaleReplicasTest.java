package io.coverstream.tenant;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

class StaleReplicasTest {
  @ParameterizedTest
  @FieldSource("io.coverstream.tenant.StaleReplicas#STREAMS")
  void fourReplicasWithModelsFiveSecondsOldHoldEveryGroupWithinOneAndAHalfPoints(String name)
      throws Exception {
    assertThat(StaleReplicas.gap(StaleReplicas.serve(PeerStream.read(name), 20, "symmetric")))
        .isLessThanOrEqualTo(1.5);
  }
}
