package io.coverstream.benchmark;

import org.apache.commons.io.file.PathUtils;

/** What waiting requests add to a savepoint, once the tenants have learned. */
final class Footprint {
  record Figures(double bytesPerWaitingRequest, long waiting, long bytesBefore, long bytesAfter) {}

  private Footprint() {}

  static Figures measure(Bench bench) throws Exception {
    long learned = bench.plan().scaled(500_000);
    long waiting = bench.plan().scaled(500_000);
    String inputs = bench.freshName();
    try (RunningJob job = bench.start(Job.AUTO, inputs);
        Sender sender = Sender.bulk(bench.topics(), inputs, Load.standard())) {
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
