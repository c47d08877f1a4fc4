package io.coverstream.cli;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Loopback ports for a server that must know its ports before it binds them. The system's own
 * choice will not do: it may name one port twice, or give it to an outgoing connection meanwhile.
 * So these are taken in turn, from below the range of outgoing connections.
 */
final class FreePorts {
  private static final int FIRST = 10_000;
  private static final int COUNT = 10_000;
  private static final AtomicInteger NEXT =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(COUNT));

  private FreePorts() {}

  /** A port that nothing listens on just now, and that is not {@code reserved}. */
  static int otherThan(int reserved) throws IOException {
    for (int tried = 1; ; tried++) {
      int port = FIRST + NEXT.getAndIncrement() % COUNT;
      try {
        if (port != reserved) {
          check(port);
          return port;
        }
      } catch (IOException taken) {
        if (tried >= COUNT) {
          throw taken;
        }
      }
    }
  }

  /** The wanted port, or any free one for 0. */
  static int choose(int wanted) throws IOException {
    if (wanted == 0) {
      return otherThan(0);
    }
    check(wanted);
    return wanted;
  }

  private static void check(int port) throws IOException {
    new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();
  }
}
