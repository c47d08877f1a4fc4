package io.coverstream.serve;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.config.SettingException;
import java.net.InetAddress;
import java.util.List;
import org.junit.jupiter.api.Test;

class AccessTest extends ServerFixture {
  @Test
  void hostBeyondLoopbackNeedsAToken() throws Exception {
    InetAddress any = InetAddress.getByAddress(new byte[4]);

    assertThatThrownBy(() -> new ServerOptions(any, 0, null, HttpLimits.DEFAULT))
        .isInstanceOf(SettingException.class)
        .hasMessageContaining("COVERSTREAM_TOKEN");
    assertThatThrownBy(() -> new ServerOptions(any, 0, "", HttpLimits.DEFAULT))
        .hasMessageContaining("at least 16");
    assertThat(new ServerOptions(any, 0, TOKEN, HttpLimits.DEFAULT).toString())
        .doesNotContain(TOKEN);
  }

  @Test
  void withATokenNoDataMovesWithoutIt() throws Exception {
    HttpCaller http = start(TOKEN, HttpLimits.DEFAULT);
    backend.fault = "Kafka at private:9092 does not answer.";

    for (String wrong :
        List.of(
            "",
            TOKEN,
            "Bearer",
            "Basic " + TOKEN,
            "Bearer " + TOKEN + "x",
            "Bearer " + TOKEN.substring(0, 16))) {
      assertThat(http.post("/v1/requests", REQUEST, "Authorization", wrong).refusal())
          .isEqualTo("401 UNAUTHORIZED");
    }
    assertThat(http.post("/v1/labels", LABEL).headers().firstValue("WWW-Authenticate"))
        .contains("Bearer");
    assertThat(http.get("/v1/status").status()).isEqualTo(401);
    assertThat(http.get("/metrics").status()).isEqualTo(401);
    assertThat(http.get("/health").text())
        .contains("\"model_age_millis\":800")
        .doesNotContain("private");
    assertThat(backend.recorded).isEmpty();

    assertThat(http.post("/v1/requests", REQUEST, "Authorization", "bearer " + TOKEN).status())
        .isEqualTo(200);
    assertThat(http.get("/health", "Authorization", "Bearer " + TOKEN).text()).contains("private");
  }

  @Test
  void withoutATokenAnotherSitesPageIsRefused() throws Exception {
    HttpCaller http = start();

    for (String origin : List.of("https://site.example", "null", "http://127.0.0.1:1")) {
      assertThat(http.post("/v1/labels", LABEL, "Origin", origin).refusal())
          .isEqualTo("403 FOREIGN_SITE");
    }
    assertThat(backend.recorded).isEmpty();
    assertThat(http.post("/v1/labels", LABEL, "Origin", http.address()).status()).isEqualTo(202);
  }

  @Test
  void withoutATokenOnlyLoopbackNamesReachTheServer() throws Exception {
    HttpCaller http = start();
    String call = "GET /v1/status HTTP/1.1\r\nConnection: close\r\nHost: ";

    for (String host :
        List.of("site.example", "localhost.site.example:80", "127.0.0.1.site.example")) {
      assertThat(http.raw(call + host + "\r\n\r\n")).startsWith("HTTP/1.1 403");
    }
    for (String host : List.of("localhost:9000", "127.0.0.1", "[::1]:8080")) {
      assertThat(http.raw(call + host + "\r\n\r\n")).startsWith("HTTP/1.1 200");
    }
  }
}
