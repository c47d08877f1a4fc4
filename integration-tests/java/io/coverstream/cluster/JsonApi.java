package io.coverstream.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.testing.Await;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import org.awaitility.core.ConditionFactory;

/** A REST API on a loopback port. */
public record JsonApi(int port) {
  public static final ObjectMapper JSON = new ObjectMapper();
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  /** A wait that is long enough for a busy machine, and through which a server may be down. */
  public static ConditionFactory await(String what) {
    return Await.await(what)
        .pollInterval(Duration.ofMillis(400))
        .ignoreExceptionsInstanceOf(UncheckedIOException.class);
  }

  public String text(String path) {
    return send("GET", path, "", PATIENCE);
  }

  /** The same for a page that is expected to be there. Flink may leave a single call unanswered. */
  String textWithRetries(String path) {
    return await(path).until(() -> send("GET", path, "", Duration.ofSeconds(10)), Objects::nonNull);
  }

  public JsonNode post(String path, Map<String, ?> body) {
    return parse(send("POST", path, JSON.valueToTree(body).toString(), PATIENCE));
  }

  /** Sends a POST without a body. */
  void post(String path) {
    send("POST", path, "", PATIENCE);
  }

  private String send(String method, String path, String body, Duration timeout) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .timeout(timeout)
            .build();
    try {
      HttpResponse<String> response = HTTP.send(request, HttpResponse.BodyHandlers.ofString());
      if (response.statusCode() / 100 != 2) {
        throw new IOException(path + " gave " + response.statusCode() + ": " + response.body());
      }
      return response.body();
    } catch (IOException e) {
      throw new UncheckedIOException(method + " " + path, e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  public JsonNode get(String path) {
    return parse(text(path));
  }

  public static JsonNode parse(String json) {
    try {
      return JSON.readTree(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
