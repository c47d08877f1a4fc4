package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;

/** Calls a server that the test has started, and holds each response to the OpenAPI file. */
public record HttpCaller(String address) {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  /** A response. */
  public record Result(int status, HttpHeaders headers, String text) {
    public JsonNode json() throws IOException {
      return new ObjectMapper().readTree(text);
    }

    /** Such as "422 BAD_VALUE". */
    public String refusal() throws IOException {
      return status + " " + json().path("reason").asText();
    }
  }

  /** The headers are names and values in turn. */
  public Result get(String path, String... headers) throws Exception {
    return call("GET", path, HttpRequest.BodyPublishers.noBody(), headers);
  }

  /** Single quotes in the body stand for double ones. */
  public Result post(String path, String body, String... headers) throws Exception {
    return call(
        "POST", path, HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')), headers);
  }

  Result call(String method, String path, HttpRequest.BodyPublisher body, String... headers)
      throws Exception {
    HttpRequest.Builder call =
        HttpRequest.newBuilder(URI.create(address + path)).method(method, body).timeout(PATIENCE);
    HttpResponse<String> response =
        CLIENT.send(
            (headers.length == 0 ? call : call.headers(headers)).build(),
            HttpResponse.BodyHandlers.ofString());
    OpenApiFile.check(response);
    return new Result(response.statusCode(), response.headers(), response.body());
  }

  /** A connection on which this much has been sent, for what an HTTP client would not do. */
  Socket open(String sent) throws IOException {
    URI server = URI.create(address);
    Socket socket = new Socket(server.getHost(), server.getPort());
    socket.setSoTimeout((int) PATIENCE.toMillis());
    socket.getOutputStream().write(sent.getBytes(UTF_8));
    return socket;
  }

  /** All that comes back on such a connection until the server closes it. */
  String raw(String sent) throws IOException {
    try (Socket socket = open(sent)) {
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}
