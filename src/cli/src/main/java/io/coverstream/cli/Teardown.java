package io.coverstream.cli;

import java.util.ArrayDeque;
import java.util.Deque;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.config.Configurator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Closes things in the reverse of their order, whether the command ends by itself or by a signal.
 */
final class Teardown implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Teardown.class);

  private static volatile boolean signalled;

  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private final Thread hook = new Thread(this::onSignal, "coverstream-teardown");

  Teardown() {
    Runtime.getRuntime().addShutdownHook(hook);
  }

  synchronized <T extends AutoCloseable> T add(T resource) {
    open.push(resource);
    return resource;
  }

  /**
   * Whether a signal is ending the process, so that what the command was using is being closed
   * under it.
   */
  static boolean isSignalled() {
    return signalled;
  }

  private void onSignal() {
    signalled = true;
    // Flink reports errors when it is closed while a job starts. They show only if the user asked
    // for its log.
    if (LogManager.getRootLogger().getLevel().equals(Level.ERROR)) {
      Configurator.setRootLevel(Level.OFF);
    }
    closeAll();
  }

  private synchronized void closeAll() {
    while (!open.isEmpty()) {
      try {
        open.pop().close();
      } catch (Exception e) {
        LOG.warn("Something did not close cleanly", e);
      }
    }
  }

  @Override
  public void close() {
    closeAll();
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException e) {
      LOG.debug("The process is ending already");
    }
  }
}
