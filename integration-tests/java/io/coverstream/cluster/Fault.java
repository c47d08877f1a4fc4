package io.coverstream.cluster;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** What the campaign does to the cluster. */
enum Fault {
  KILL_TASK_MANAGER,
  KILL_JOB_MANAGER,
  KILL_BROKER,
  FREEZE_TASK_MANAGER,
  FREEZE_JOB_MANAGER,
  FREEZE_BROKER,
  SCALE_UP,
  SCALE_DOWN,
  SWITCH_BACKEND;

  /**
   * Shuffled rounds that each end with a switch of backend. The full campaign's four put each job
   * through each round twice on either backend, and add the other two kinds of freeze.
   */
  static List<Fault> plan(Random random, boolean full) {
    List<Fault> plan = new ArrayList<>();
    for (int round = 0; round < (full ? 4 : 1); round++) {
      List<Fault> faults =
          new ArrayList<>(
              List.of(
                  KILL_TASK_MANAGER,
                  KILL_JOB_MANAGER,
                  KILL_BROKER,
                  FREEZE_TASK_MANAGER,
                  SCALE_UP,
                  SCALE_DOWN));
      if (round == 1) {
        faults.addAll(List.of(FREEZE_JOB_MANAGER, FREEZE_BROKER));
      }
      Collections.shuffle(faults, random);
      plan.addAll(faults);
      plan.add(SWITCH_BACKEND);
    }
    return plan;
  }
}
