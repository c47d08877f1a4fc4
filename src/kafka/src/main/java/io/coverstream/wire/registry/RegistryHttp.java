package io.coverstream.wire.registry;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import javax.net.ssl.SSLException;

/**
 * Calls a registry's REST API, and retries until the registry itself answers yes or no. An attempt
 * goes through all its servers, from the one that answered last. Errors never quote a response's
 * body, in which a proxy may repeat the credentials.
 */
final class RegistryHttp {
  static final int MAX_RESPONSE_BYTES = 256 * 1024;

  private static final ObjectMapper JSON = new ObjectMapper();

  /**
   * How long to keep trying.
   *
   * @param timeout for one call, from connecting to the body's last byte
   * @param firstPause between the first two attempts; each later one is twice as long
   */
  record RetryPolicy(int attempts, Duration timeout, Duration firstPause) {
    static final RetryPolicy DEFAULT =
        new RetryPolicy(7, Duration.ofSeconds(5), Duration.ofMillis(250));

    /** For a check that someone is waiting on. */
    static final RetryPolicy SHORT =
        new RetryPolicy(3, Duration.ofSeconds(5), Duration.ofMillis(500));
  }

  /** A response. Its body is missing if it is not JSON, or too long. */
  record Response(int status, JsonNode body, boolean tooLong) {
    boolean isOk() {
      return status == 200;
    }

    int errorCode() {
      return body.path("error_code").asInt();
    }

    /** Whether the registry says that it has no such subject, version or schema. */
    boolean lacksSchema() {
      return errorCode() >= 40401 && errorCode() <= 40403;
    }

    /** Whether the server knows no such call. A missing schema or subject has a longer code. */
    private boolean isUnknownPath() {
      return status == 404 && errorCode() < 40400;
    }

    private boolean isFinal() {
      if (isOk()) {
        return tooLong || body.isContainerNode();
      }
      return status == 400 || status == 404 || status == 409 || status == 422;
    }
  }

  private final List<Server> servers;
  private final RetryPolicy retries;

  /** It follows no redirect, so credentials go to the given hosts alone. */
  private final HttpClient client;

  private Server answeredLast;

  RegistryHttp(RegistryAccess access, RetryPolicy retries) {
    this.servers = new ArrayList<>(access.servers());
    // Whatever is malformed shows now, and not at a failover.
    servers.forEach(server -> server.request(""));
    this.answeredLast = servers.get(0);
    this.retries = retries;
    HttpClient.Builder builder = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1);
    this.client = (access.trust() == null ? builder : builder.sslContext(access.trust())).build();
  }

  Response get(String path) {
    return call(server -> server.request(path).GET().build());
  }

  Response post(String path, JsonNode body) {
    return call(
        server ->
            server
                .request(path)
                .header("Content-Type", Server.MEDIA_TYPE)
                .POST(HttpRequest.BodyPublishers.ofString(body.toString()))
                .build());
  }

  /** Waits before another attempt. False, at once, if so many attempts are all that it may make. */
  boolean pauseAfter(int attempts) {
    if (attempts >= retries.attempts()) {
      return false;
    }
    try {
      Thread.sleep(retries.firstPause().toMillis() << (attempts - 1));
      return true;
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  void turnToNextServer() {
    Collections.rotate(servers, -1);
  }

  private RegistryException interrupted() {
    Thread.currentThread().interrupt();
    return failure("had not answered when the call was interrupted");
  }

  RegistryException failure(String what) {
    return new RegistryException(describe(answeredLast, what), false);
  }

  private static String describe(Server server, String what) {
    return "The schema registry at " + server.baseUrl() + " " + what;
  }

  private Response call(Function<Server, HttpRequest> request) {
    Map<Server, String> faults = new LinkedHashMap<>();
    boolean forbidden = false;
    try {
      for (int attempts = 0; attempts == 0 || pauseAfter(attempts); attempts++) {
        // One server with a wrong path must not speak for the others.
        Response unknownPath = null;
        for (int i = 0; i < servers.size(); i++) {
          Server server = servers.get(0);
          try {
            Response response = send(request.apply(server));
            if (response.isFinal()) {
              answeredLast = server;
              if (!response.isUnknownPath()) {
                return response;
              }
              unknownPath = response;
            }
            forbidden |= response.status() == 403;
            faults.put(server, fault(response.status()));
          } catch (ExecutionException e) {
            faults.put(server, fault(Objects.requireNonNullElse(e.getCause(), e)));
          } catch (TimeoutException e) {
            faults.put(
                server,
                "gave no answer in " + retries.timeout().toMillis() + " ms; check that it is up");
          }
          turnToNextServer();
        }
        if (unknownPath != null) {
          return unknownPath;
        }
      }
    } catch (InterruptedException e) {
      throw interrupted();
    }
    StringBuilder message = new StringBuilder();
    faults.forEach((server, fault) -> message.append(describe(server, fault)).append(". "));
    throw new RegistryException(
        message + "Gave up after " + retries.attempts() + " attempts", forbidden);
  }

  private Response send(HttpRequest request)
      throws InterruptedException, ExecutionException, TimeoutException {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    Future<HttpResponse<Void>> pending =
        client.sendAsync(
            request,
            HttpResponse.BodyHandlers.ofByteArrayConsumer(
                chunk ->
                    chunk
                        .filter(c -> body.size() <= MAX_RESPONSE_BYTES)
                        .ifPresent(body::writeBytes)));
    try {
      int status = pending.get(retries.timeout().toMillis(), TimeUnit.MILLISECONDS).statusCode();
      boolean tooLong = body.size() > MAX_RESPONSE_BYTES;
      return new Response(
          status, tooLong ? MissingNode.getInstance() : parse(body.toByteArray()), tooLong);
    } finally {
      pending.cancel(true);
    }
  }

  private static String fault(int status) {
    return status == 401 || status == 403
        ? "refused access (HTTP " + status + "); check the user and password, or the token"
        : "gave no usable answer (HTTP " + status + "); check its URL and its health";
  }

  private static String fault(Throwable cause) {
    return "cannot be reached ("
        + cause.getClass().getSimpleName()
        + (cause instanceof SSLException
            ? "); check that its certificate names that host, and set registry.truststore to its issuer's"
            : "); check its URL and that it is up");
  }

  private static JsonNode parse(byte[] body) {
    try {
      return JSON.readTree(body);
    } catch (IOException notJson) {
      return MissingNode.getInstance();
    }
  }
}
