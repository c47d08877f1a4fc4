package io.coverstream.serve;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Connector;

/**
 * Closes connections whose call takes too long. An idle timeout alone would let a client that sends
 * a byte now and then keep one of the limited connections for ever.
 */
final class SlowClients implements Runnable {
  private static final int LOOKS_PER_LIMIT = 10;

  /**
   * A connection at the last look.
   *
   * @param looks how many looks have found the present call under way; 0 between calls
   */
  private record Progress(long responses, long bytesIn, int looks) {}

  private final Connector connector;
  private final Duration interval;
  private Map<Connection, Progress> seen = Map.of();

  SlowClients(Connector connector, Duration limit) {
    this.connector = connector;
    interval = limit.dividedBy(LOOKS_PER_LIMIT);
  }

  /** Looks now, and again until the connector's scheduler stops. */
  @Override
  public void run() {
    Map<Connection, Progress> now = new HashMap<>();
    for (EndPoint endPoint : connector.getConnectedEndPoints()) {
      Connection connection = endPoint.getConnection();
      Progress before = seen.getOrDefault(connection, new Progress(0, 0, 0));
      // The bytes are read first, so that those of a call that ends just now are not a new call's.
      long bytesIn = connection.getBytesIn();
      long responses = connection.getMessagesOut();
      if (responses != before.responses()) {
        now.put(connection, new Progress(responses, connection.getBytesIn(), 0));
      } else if (before.looks() >= LOOKS_PER_LIMIT) {
        endPoint.close();
      } else {
        boolean underWay = before.looks() > 0 || bytesIn > before.bytesIn();
        now.put(connection, new Progress(responses, bytesIn, underWay ? before.looks() + 1 : 0));
      }
    }
    seen = now;
    connector.getScheduler().schedule(this, interval);
  }
}
