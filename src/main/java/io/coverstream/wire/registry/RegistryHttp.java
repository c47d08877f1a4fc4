package io.coverstream.wire.registry;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Calls a registry's REST API, and retries until the registry itself answers yes or no. Errors
 * never quote a response's body, in which a proxy may repeat the credentials.
 */
final class RegistryHttp {
  static final int MAX_RESPONSE_BYTES = 256 * 1024;

  private static final String MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";
  private static final ObjectMapper JSON = new ObjectMapper();

  /**
   * How long to keep trying.
   *
   * @param timeout for one attempt, from connecting to the body's last byte
   * @param firstPause between the first two attempts; each later one is twice as long
   */
  record RetryPolicy(int attempts, Duration timeout, Duration firstPause) {
    static final RetryPolicy DEFAULT =
        new RetryPolicy(7, Duration.ofSeconds(5), Duration.ofMillis(250));
  }

  /** A response. Its body is missing if it is not JSON, or too long. */
  record Response(int status, JsonNode body, boolean tooLong) {
    boolean isOk() {
      return status == 200;
    }

    int errorCode() {
      return body.path("error_code").asInt();
    }

    private boolean isFinal() {
      if (isOk()) {
        return tooLong || body.isContainerNode();
      }
      return status == 400 || status == 404 || status == 409 || status == 422;
    }
  }

  private final String baseUrl;
  private final @Nullable String authorization;
  private final RetryPolicy retries;

  /** It follows no redirect, so credentials go to the given host alone. */
  private final HttpClient client;

  RegistryHttp(RegistryAccess access, RetryPolicy retries) {
    this.baseUrl = access.baseUrl();
    if (!isHttp(baseUrl)) {
      throw new IllegalArgumentException(
          "The schema registry's URL, " + baseUrl + ", must be one http:// or https:// address");
    }
    this.authorization = access.authorization();
    this.retries = retries;
    this.client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  }

  Response get(String path) {
    return call(request(path).GET().build());
  }

  Response post(String path, JsonNode body) {
    return call(
        request(path)
            .header("Content-Type", MEDIA_TYPE)
            .POST(HttpRequest.BodyPublishers.ofString(body.toString()))
            .build());
  }

  RegistryException failure(String what) {
    return new RegistryException("The schema registry at " + baseUrl + " " + what);
  }

  private HttpRequest.Builder request(String path) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(baseUrl + path))
            .header("Accept", MEDIA_TYPE + ", application/json");
    return authorization == null ? request : request.header("Authorization", authorization);
  }

  private Response call(HttpRequest request) {
    String fault = "";
    try {
      for (int attempt = 0; attempt < retries.attempts(); attempt++) {
        if (attempt > 0) {
          Thread.sleep(retries.firstPause().toMillis() << (attempt - 1));
        }
        try {
          Response response = send(request);
          if (response.isFinal()) {
            return response;
          }
          fault = fault(response.status());
        } catch (ExecutionException e) {
          String cause = Objects.requireNonNullElse(e.getCause(), e).getClass().getSimpleName();
          fault =
              "cannot be reached (" + cause + "); check its URL, its certificate and that it is up";
        } catch (TimeoutException e) {
          fault = "gave no answer in " + retries.timeout().toMillis() + " ms; check that it is up";
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw failure("had not answered when the call was interrupted");
    }
    throw failure(fault + ". Gave up after " + retries.attempts() + " attempts");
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

  private static JsonNode parse(byte[] body) {
    try {
      return JSON.readTree(body);
    } catch (IOException notJson) {
      return MissingNode.getInstance();
    }
  }

  private static boolean isHttp(String url) {
    try {
      return url.matches("(?i)https?://[^,]+") && new URI(url).getHost() != null;
    } catch (URISyntaxException e) {
      return false;
    }
  }
}
