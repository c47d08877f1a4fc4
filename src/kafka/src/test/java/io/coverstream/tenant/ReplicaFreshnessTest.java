package io.coverstream.tenant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.Events;
import io.coverstream.codec.ByteWriter;
import io.coverstream.config.Settings;
import io.coverstream.event.field.RejectTally;
import io.coverstream.event.field.TenantKey;
import io.coverstream.replica.model.Models;
import io.coverstream.replica.model.NotHeldException;
import io.coverstream.replica.model.TenantModel;
import io.coverstream.tenant.publish.Heartbeat;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.publish.Pieces;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What a replica makes of a topic from which something is missing. */
class ReplicaFreshnessTest {
  private static final TenantKey KEY = Events.key("t0");

  private final ReplicatedTenant both = new ReplicatedTenant("learner=gcaci");
  private final Models replica = both.replica;

  /** The records of a round with one more label, in pieces of 16 bytes. */
  private List<ModelRecord> round(String id) {
    both.job.apply(Events.request("t0", id, 0, "g"));
    both.job.apply(Events.score("t0", id, 0, 50));
    List<ModelRecord> records = new ArrayList<>();
    both.job.publish().forEach(new Pieces.Writer(16, records::add)::send);
    return records;
  }

  private static double threshold(Models models) throws Exception {
    return models
        .answer(Events.request("t0", "probe", 0, "g"))
        .prediction()
        .answers()
        .get(0)
        .thresholds()
        .threshold();
  }

  private static Models newcomer(List<ModelRecord> records) {
    Models models = new Models(Settings.DEFAULTS);
    records.forEach(models::add);
    models.markLoaded();
    return models;
  }

  @Test
  void aReplicaThatStartsAtAnyPointOfARoundAnswersFromTheRoundBefore() throws Exception {
    List<ModelRecord> topic = round("a");
    for (ModelRecord record : round("b")) {
      assertThat(threshold(newcomer(topic))).isEqualTo(1.8);
      topic.add(record);
    }
    assertThat(threshold(newcomer(topic))).isEqualTo(3.6);
  }

  @Test
  void aModelThatLacksAPieceIsFrozenWholeUntilItsNextRound() throws Exception {
    round("a").forEach(replica::add);
    TenantModel before = replica.get(KEY);
    List<ModelRecord> damaged = round("b");
    damaged.remove(1);
    damaged.forEach(replica::add);

    assertThat(replica.get(KEY)).isSameAs(before);
    assertThat(replica.isFrozen(KEY)).isTrue();
    assertThat(replica.isFrozen(Events.key("other"))).isFalse();
    assertThatThrownBy(() -> threshold(newcomer(damaged)))
        .isInstanceOf(NotHeldException.class)
        .hasMessageContaining("group/t0/default/g");

    round("c").forEach(replica::add);
    assertThat(replica.isFrozen(KEY)).isFalse();
    assertThat(replica.get(KEY).header().labels()).isEqualTo(3);
  }

  /** The tenants of its other partitions are in the first only once their subtask has said so. */
  @Test
  void theHeartbeatsOfRelease2DoNotVouchForTheJobThatFollowsIt() {
    for (int subtask = 0; subtask < 2; subtask++) {
      ByteWriter beat = new ByteWriter().begin(1).signed(10).count(2).signed(10).signed(1);
      beat.texts(Map.of()).count(0).count(0).count(0).optionalText(null);
      replica.add(new ModelRecord(ModelKey.heartbeat(subtask), beat.toBytes()));
    }
    assertThat(replica.subtasks().currentAsOf()).isEqualTo(10);

    start(0, 20);
    beat(0, 2, 20, 21);
    assertThat(replica.subtasks().currentAsOf()).isNull();

    start(1, 20);
    beat(1, 2, 20, 22);
    assertThat(replica.subtasks().currentAsOf()).isEqualTo(21);
  }

  private void start(int subtask, long started) {
    replica.add(new ModelRecord(ModelKey.start(subtask), Heartbeat.start(started)));
  }

  private void beat(int subtask, int parallelism, long started, long time) {
    Heartbeat beat =
        new Heartbeat(
            time,
            parallelism,
            time,
            started,
            Map.of(),
            0,
            0,
            new RejectTally(started, List.of()),
            false,
            null);
    replica.add(new ModelRecord(ModelKey.heartbeat(subtask), beat.toBytes()));
  }

  @Test
  void aHeartbeatCountsOnlyAfterTheStartOfItsOwnRun() {
    start(0, 1);
    beat(0, 1, 2, 10);
    assertThat(replica.subtasks().currentAsOf()).isNull();
    assertThat(replica.subtasks().takeMissedStart()).isTrue();
    start(0, 20);
    beat(0, 1, 20, 30);
    assertThat(replica.subtasks().currentAsOf()).isEqualTo(30);
  }

  @Test
  void theModelsAreAsOldAsTheQuietestSubtaskOfTheJobsPresentWidth() {
    for (int subtask = 0; subtask < 3; subtask++) {
      start(subtask, 1);
      beat(subtask, 3, 1, 100 + subtask);
    }
    beat(0, 3, 1, 200);
    assertThat(replica.subtasks().currentAsOf()).isEqualTo(101);

    // The narrower job's machines are behind the others' clocks.
    start(0, 2);
    beat(0, 2, 2, 50);
    assertThat(replica.subtasks().currentAsOf()).isNull();
    start(1, 2);
    beat(1, 2, 2, 51);
    assertThat(replica.subtasks().currentAsOf()).isEqualTo(50);
  }

  @Test
  void aClockThatIsAheadKeepsNoModelFresh() {
    start(0, 1);
    beat(0, 1, 1, System.currentTimeMillis() + 3_600_000);
    assertThat(replica.subtasks().currentAsOf()).isLessThanOrEqualTo(System.currentTimeMillis());
  }
}
