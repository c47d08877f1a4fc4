package io.coverstream.cluster.faults;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** What the campaign does to both clusters at once. */
enum Fault {
  KILL_TASK_MANAGER(14),
  KILL_JOB_MANAGER(2),
  KILL_BROKER(14),
  KILL_JOB_MANAGER_AND_BROKER(1),
  KILL_SERVER(4),
  FREEZE_TASK_MANAGER(5),
  FREEZE_JOB_MANAGER(2),
  FREEZE_BROKER(12),
  SCALE_UP(1),
  SCALE_DOWN(1),
  SWITCH_BACKEND(1),
  SECOND_COPY(1),
  FULL_DISK(12),
  LONG_OUTAGE(1),
  /** The job in arrival order has run release 2 until now. */
  UPGRADE(0);

  /**
   * The plan of a plain build. It begins with a start from a savepoint, so the JobManager is killed
   * while {@code restore.from} is still in the application's settings.
   */
  static final List<Fault> SHORT_PLAN =
      List.of(SCALE_UP, KILL_JOB_MANAGER_AND_BROKER, FREEZE_TASK_MANAGER);

  /** A fault that is quick, and whose effect depends on its instant, comes more often. */
  private final int timesInARound;

  Fault(int timesInARound) {
    this.timesInARound = timesInARound;
  }

  /**
   * Release 2 meets two faults, and is upgraded. Then each round has its faults in an order of its
   * own.
   */
  static List<Fault> rounds(int rounds, Random random) {
    List<Fault> plan = new ArrayList<>(List.of(KILL_TASK_MANAGER, KILL_BROKER, UPGRADE));
    for (int round = 0; round < rounds; round++) {
      List<Fault> faults = new ArrayList<>();
      for (Fault fault : values()) {
        faults.addAll(Collections.nCopies(fault.timesInARound, fault));
      }
      Collections.shuffle(faults, random);
      plan.addAll(faults);
    }
    return plan;
  }
}
