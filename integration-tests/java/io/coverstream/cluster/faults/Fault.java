package io.coverstream.cluster.faults;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** What the campaign does to both clusters at once. */
enum Fault {
  KILL_TASK_MANAGER,
  KILL_JOB_MANAGER,
  KILL_BROKER,
  KILL_JOB_MANAGER_AND_BROKER,
  FREEZE_TASK_MANAGER,
  FREEZE_JOB_MANAGER,
  FREEZE_BROKER,
  SCALE_UP,
  SCALE_DOWN,
  SWITCH_BACKEND,
  SECOND_COPY,
  FULL_DISK,
  LONG_OUTAGE;

  /**
   * The plan of a plain build. It begins with a start from a savepoint, so the JobManager is killed
   * while {@code restore.from} is still in the application's settings.
   */
  static final List<Fault> SHORT_PLAN =
      List.of(
          SCALE_UP,
          KILL_JOB_MANAGER_AND_BROKER,
          FREEZE_TASK_MANAGER,
          KILL_BROKER,
          KILL_TASK_MANAGER);

  /** Each round has every fault once, in an order of its own. */
  static List<Fault> rounds(int rounds, Random random) {
    List<Fault> plan = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      List<Fault> faults = new ArrayList<>(List.of(values()));
      Collections.shuffle(faults, random);
      plan.addAll(faults);
    }
    return plan;
  }
}
