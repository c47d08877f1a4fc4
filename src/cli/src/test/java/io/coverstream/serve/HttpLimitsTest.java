package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.config.Settings;
import io.coverstream.kafka.StartException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

class HttpLimitsTest extends ServerFixture {
  private static final Duration LONG = Duration.ofMinutes(5);
  private static final String HEALTH = "GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n";
  private static final String BODY = LABEL.replace('\'', '"');
  private static final String POST =
      "POST /v1/labels HTTP/1.1\r\nHost: localhost\r\nContent-Length: " + BODY.length() + "\r\n";

  private static String statusLine(Socket socket) throws IOException {
    return new String(socket.getInputStream().readNBytes("HTTP/1.1 200".length()), UTF_8);
  }

  @Test
  void bodyAndBatchAreTakenUpToTheirLimits() throws Exception {
    HttpCaller http = start(null, new HttpLimits(200, 2, 10, LONG, LONG));
    String full = BODY + " ".repeat(200 - BODY.length());
    var chunked =
        HttpRequest.BodyPublishers.ofInputStream(
            () -> new ByteArrayInputStream((full + " ").getBytes(UTF_8)));

    assertThat(http.post("/v1/labels", full + " ").refusal()).isEqualTo("413 TOO_LARGE");
    assertThat(http.call("POST", "/v1/labels", chunked).refusal()).isEqualTo("413 TOO_LARGE");
    assertThat(http.post("/v1/labels", List.of(BODY, BODY, BODY).toString()).refusal())
        .isEqualTo("413 TOO_LARGE");
    assertThat(http.post("/v1/labels", BODY, "Content-Encoding", "gzip").refusal())
        .isEqualTo("415 COMPRESSED");
    assertThat(backend.recorded).isEmpty();
    http.post("/v1/labels", full);
    http.post("/v1/labels", List.of(BODY, BODY).toString());
    assertThat(backend.recorded).hasSize(3);
  }

  /** Python's urllib reads nothing until it has sent everything. */
  @Test
  void clientThatSendsAllOfALargeBodyStillReadsItsRefusal() throws Exception {
    int length = 8 << 20;
    try (Socket socket =
        start()
            .open(
                "POST /v1/labels HTTP/1.1\r\nHost: localhost\r\nContent-Length: "
                    + length
                    + "\r\n\r\n")) {
      socket.getOutputStream().write(new byte[length]);
      assertThat(statusLine(socket)).isEqualTo("HTTP/1.1 413");
    }
  }

  @Test
  void whatIsNotValidHttpGetsAClientErrorInJson() throws Exception {
    HttpCaller http = start();
    for (String call :
        List.of(
            "hello\r\n\r\n",
            "GET / HTTP/3.7\r\n\r\n",
            "GET /%zz HTTP/1.1\r\nHost: localhost\r\n\r\n",
            "GET / HTTP/1.1\r\nX: " + "x".repeat(9000) + "\r\n\r\n",
            "POST /v1/labels HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n")) {
      assertThat(http.raw(call)).startsWith("HTTP/1.1 4").contains("\"reason\":\"BAD_CALL\"");
    }
    assertThat(http.get("/v2").refusal()).isEqualTo("404 NOT_FOUND");
    assertThat(http.get("/v1/requests").refusal()).isEqualTo("405 WRONG_METHOD");
  }

  @Test
  void bodyThatStopsComingIsTimedOut() throws Exception {
    HttpCaller http = start(null, new HttpLimits(200, 2, 10, Duration.ofMillis(300), LONG));

    assertThat(http.raw(POST + "\r\n{")).startsWith("HTTP/1.1 408").contains("TOO_SLOW");
  }

  @Test
  void callThatTricklesIsCutOffAndAQuietConnectionIsNot() throws Exception {
    HttpCaller http = start(null, new HttpLimits(200, 2, 10, LONG, Duration.ofSeconds(1)));
    try (Socket quiet = http.open(HEALTH);
        Socket slow = http.open(POST + "X: ")) {
      assertThatThrownBy(
              () -> {
                for (int i = 0; i < 1000; i++) {
                  slow.getOutputStream().write('x');
                  Thread.sleep(50);
                }
              })
          .isInstanceOf(IOException.class);

      quiet.getOutputStream().write((POST + "Connection: close\r\n\r\n" + BODY).getBytes(UTF_8));
      assertThat(new String(quiet.getInputStream().readAllBytes(), UTF_8)).contains("HTTP/1.1 202");
    }
  }

  @Test
  void connectionPastTheLimitWaitsUntilASilentOneHasMadeRoom() throws Exception {
    HttpCaller http = start(null, new HttpLimits(200, 2, 1, LONG, LONG));
    try (Socket first = http.open(HEALTH)) {
      assertThat(statusLine(first)).isEqualTo("HTTP/1.1 200");
      try (Socket second = http.open(HEALTH)) {
        assertThat(statusLine(second)).isEqualTo("HTTP/1.1 200");
        // It is closed already, or else this would time out.
        first.setSoTimeout(100);
        assertThat(new String(first.getInputStream().readAllBytes(), UTF_8)).contains("ready");
      }
    }
  }

  @Test
  void stopFinishesTheCallUnderWayAndAcceptsNoOther() throws Exception {
    HttpCaller http = start();
    try (Socket socket = http.open(POST + "Expect: 100-continue\r\n\r\n")) {
      String begun = "HTTP/1.1 100 Continue\r\n\r\n";
      assertThat(socket.getInputStream().readNBytes(begun.length()))
          .asString(UTF_8)
          .isEqualTo(begun);
      CompletableFuture<Void> stopped = CompletableFuture.runAsync(server::close);
      Awaitility.await()
          .pollInterval(Duration.ofMillis(10))
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> http.open("").close()).isInstanceOf(IOException.class));
      // The call outlasts a connection that is merely idle.
      Thread.sleep(300);
      socket.getOutputStream().write(BODY.getBytes(UTF_8));

      assertThat(statusLine(socket)).isEqualTo("HTTP/1.1 202");
      assertThat(backend.recorded).hasSize(1);
      stopped.join();
    }
  }

  @Test
  void portThatIsTakenIsNamed() {
    int port = URI.create(start().address()).getPort();
    ServerOptions same =
        new ServerOptions(InetAddress.getLoopbackAddress(), port, null, HttpLimits.DEFAULT);

    assertThatThrownBy(() -> ReplicaServer.start(backend, Settings.DEFAULTS, same))
        .isInstanceOf(StartException.class)
        .hasMessageContaining(":" + port);
  }
}
