package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.load.Load;
import io.coverstream.benchmark.load.Sender;
import org.apache.commons.io.file.PathUtils;

/** What waiting requests add to a savepoint, once the tenants have learned. */
final class Footprint {
  record Figures(double bytesPerWaitingRequest, long waiting, long bytesBefore, long bytesAfter) {}

  private Footprint() {}

  static Figures measure(ScenarioContext context) throws Exception {
    long learned = context.plan().scaled(500_000);
    long waiting = context.plan().scaled(500_000);
    String inputs = context.freshName();
    try (RunningJob job = context.start(Job.AUTO, inputs);
        Sender sender = Sender.bulk(context.topics(), inputs, Load.standard())) {
      // A request in warm-up has no threshold to store, so it would be too small.
      sender.requests(0, learned);
      job.await(now -> now.waiting() == learned);
      sender.labels(0, learned, 0);
      job.await(now -> now.labelled() == learned);
      long before = PathUtils.sizeOfDirectory(job.savepoint());
      sender.requests(learned, learned + waiting);
      job.await(now -> now.waiting() == waiting);
      long after = PathUtils.sizeOfDirectory(job.savepoint());
      return new Figures((double) (after - before) / waiting, waiting, before, after);
    }
  }
}
