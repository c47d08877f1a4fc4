package io.coverstream.serve;

import io.coverstream.config.Settings;
import io.coverstream.event.RejectedException;
import io.coverstream.kafka.StartException;
import io.coverstream.replica.core.Backend;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.NetworkConnectionLimit;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running HTTP server, on Jetty. Its backend stays its caller's to close. */
public final class ReplicaServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaServer.class);
  private static final Duration LAST_CALLS = Duration.ofSeconds(5);

  private final Server jetty;
  private final GracefulHandler calls;
  private final String address;

  private ReplicaServer(Server jetty, GracefulHandler calls, String address) {
    this.calls = calls;
    this.jetty = jetty;
    this.address = address;
  }

  /** Throws a {@link SettingException} or a {@link StartException} if it cannot serve. */
  public static ReplicaServer start(Backend backend, Settings settings, ServerOptions options) {
    // No call holds a thread while it waits, so threads beyond the cores would only queue.
    QueuedThreadPool threads =
        new QueuedThreadPool(8 + 2 * Runtime.getRuntime().availableProcessors(), 4);
    threads.setName("coverstream-http");
    Server jetty = new Server(threads);
    ServerConnector connector = connector(jetty, options);
    jetty.addConnector(connector);
    NetworkConnectionLimit limit =
        new NetworkConnectionLimit(options.limits().connections(), jetty);
    jetty.addBean(limit);
    ServerMetrics metrics = new ServerMetrics(backend, limit::getNetworkConnectionCount);
    GracefulHandler handler = new GracefulHandler(new Router(backend, settings, options, metrics));
    handler.setShutdownIdleTimeout(LAST_CALLS.toMillis());
    jetty.setHandler(handler);
    jetty.setErrorHandler(ReplicaServer::explain);

    try {
      jetty.start();
    } catch (Exception e) {
      Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
      throw new StartException(
          "The server cannot listen on %s (%s); choose another port or host"
              .formatted(options, cause.getMessage()));
    }
    new SlowClients(connector, options.limits()).run();
    return new ReplicaServer(jetty, handler, address(options.host(), connector.getLocalPort()));
  }

  private static ServerConnector connector(Server jetty, ServerOptions options) {
    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    ServerConnector connector = new ServerConnector(jetty, 1, -1, new HttpConnectionFactory(http));
    connector.setHost(options.host().getHostAddress());
    connector.setPort(options.port());
    connector.setAcceptedTcpNoDelay(true);
    connector.setAcceptQueueSize(options.limits().connections());
    connector.setIdleTimeout(options.limits().idle().toMillis());

    return connector;
  }

  /** Gives Jetty's own refusals the form of every other error. */
  private static boolean explain(Request call, Response response, Callback done) {
    int status = response.getStatus();
    Problem problem;
    if (status == HttpStatus.SERVICE_UNAVAILABLE_503) {
      problem = Refusal.STOPPING.problem("The server is stopping, and took nothing; call another.");
    } else if (status == HttpStatus.INTERNAL_SERVER_ERROR_500) {
      problem = Refusal.INTERNAL.problem("The server failed; its log says why.");
    } else {
      String fault = String.valueOf(call.getAttribute(ErrorHandler.ERROR_MESSAGE));
      problem =
          new Problem(
              HttpStatus.isClientError(status) ? status : HttpStatus.BAD_REQUEST_400,
              Refusal.BAD_CALL.name(),
              "The call cannot be read as HTTP/1.1: " + RejectedException.cut(fault) + ".",
              null,
              null);
    }
    problem.payload().send(response, done);
    return true;
  }

  private static String address(InetAddress host, int port) {
    String name = host.isAnyLocalAddress() ? "127.0.0.1" : host.getHostAddress();
    return "http://" + (name.contains(":") ? "[" + name + "]" : name) + ":" + port;
  }

  /** Where this machine reaches it, such as {@code http://127.0.0.1:8080}. */
  public String address() {
    return address;
  }

  /** Waits until another thread has closed it. */
  public void await() throws InterruptedException {
    jetty.join();
  }

  /** Stops accepting, and gives the calls that are under way a few seconds to finish. */
  @Override
  public void close() {
    // Jetty's own graceful stop would also wait for connections that are merely kept alive.
    for (Connector connector : jetty.getConnectors()) {
      var unused = connector.shutdown();
    }
    try {
      calls.shutdown().get(LAST_CALLS.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      LOG.warn("Some calls were still under way when the server stopped");
    } finally {
      LifeCycle.stop(jetty);
    }
  }
}
