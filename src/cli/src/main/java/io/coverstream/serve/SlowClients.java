package io.coverstream.serve;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Connector;

/**
 * Takes the limited connections back from clients that make no use of them. An idle timeout alone
 * would let one that sends a byte now and then keep its connection for ever.
 */
final class SlowClients implements Runnable {
  private static final Duration INTERVAL = Duration.ofMillis(250);

  /** At the limit of connections, one that has been silent this long makes room for another. */
  private static final Duration SILENCE_WHEN_FULL = Duration.ofSeconds(1);

  /**
   * A connection at the last look.
   *
   * @param busy for how long its present call has been seen under way
   * @param silent for how long it has been seen between calls
   */
  private record Progress(long responses, long bytesIn, Duration busy, Duration silent) {
    static final Progress NEW = new Progress(0, 0, Duration.ZERO, Duration.ZERO);

    Progress next(Connection connection) {
      // The bytes are read on both sides of the count, so that those of a call that ends just now
      // are not taken for a new call's.
      long bytes = connection.getBytesIn();
      long answered = connection.getMessagesOut();
      if (answered != responses) {
        return new Progress(answered, connection.getBytesIn(), Duration.ZERO, Duration.ZERO);
      }
      return busy.isZero() && bytes == bytesIn
          ? new Progress(answered, bytes, busy, silent.plus(INTERVAL))
          : new Progress(answered, bytes, busy.plus(INTERVAL), Duration.ZERO);
    }
  }

  private final Connector connector;
  private final HttpLimits limits;
  private Map<Connection, Progress> seen = Map.of();

  SlowClients(Connector connector, HttpLimits limits) {
    this.connector = connector;
    this.limits = limits;
  }

  /** Looks now, and again until the connector's scheduler stops. */
  @Override
  public void run() {
    List<EndPoint> open = List.copyOf(connector.getConnectedEndPoints());
    boolean full = open.size() >= limits.connections();
    Map<Connection, Progress> now = new HashMap<>();
    for (EndPoint endPoint : open) {
      Connection connection = endPoint.getConnection();
      Progress progress = seen.getOrDefault(connection, Progress.NEW).next(connection);
      now.put(connection, progress);
      if (progress.busy().compareTo(limits.exchange()) > 0
          || (full && progress.silent().compareTo(SILENCE_WHEN_FULL) >= 0)) {
        endPoint.close();
      }
    }
    seen = now;
    connector.getScheduler().schedule(this, INTERVAL);
  }
}
