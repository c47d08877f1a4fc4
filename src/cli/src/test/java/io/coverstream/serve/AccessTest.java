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

  private static final String LIMITED =
      """
      # The operator
      %s
      shop-token-of-some-length tenant=shop
      shop-token-of-some-length   tenant=shop two\r

      metrics-token-of-some-length metrics
      """
          .formatted(TOKEN);
  private static final String[] SHOP = {"Authorization", "Bearer shop-token-of-some-length"};
  private static final String[] METRICS = {"Authorization", "Bearer metrics-token-of-some-length"};

  @Test
  void aTenantsTokenTouchesNoOtherTenantEvenInABatch() throws Exception {
    HttpCaller http = start(LIMITED, HttpLimits.DEFAULT);

    for (String path : List.of("/v1/requests", "/v1/requests?dry_run", "/v1/labels")) {
      String own = path.equals("/v1/labels") ? LABEL : REQUEST;
      String other = own.replace("shop", "bank");
      assertThat(http.post(path, other, SHOP).refusal()).isEqualTo("403 FORBIDDEN");
      assertThat(
              http.post(path, List.of(own, other, own.replace("shop", "shop two")).toString(), SHOP)
                  .json())
          .map(item -> item.path("reason").asText("taken"))
          .containsExactly("taken", "FORBIDDEN", "taken");
    }
    assertThat(backend.recorded)
        .map(event -> event.key().tenant())
        .containsExactly("shop", "shop two", "shop", "shop two");
  }

  @Test
  void aTenantsTokenIsToldNothingOfOthers() throws Exception {
    HttpCaller http = start(LIMITED, HttpLimits.DEFAULT);
    backend.fault = "The record of private cannot be read.";
    http.post(
        "/v1/requests",
        "{'tenant':'bank','id':'1','groups':{'private':7}}",
        "Authorization",
        "Bearer " + TOKEN);

    assertThat(
            http.get("/v1/status", "Authorization", "Bearer " + TOKEN)
                .json()
                .at("/server/rejects")
                .toString())
        .contains("private");
    assertThat(http.get("/v1/status", SHOP).text()).doesNotContain("private", "buffered");
    assertThat(backend.queries.get(1).visible()).containsExactlyInAnyOrder("shop", "shop two");
    assertThat(http.get("/v1/status?tenant=bank", SHOP).refusal()).isEqualTo("403 FORBIDDEN");
    assertThat(http.get("/metrics", SHOP).refusal()).isEqualTo("403 FORBIDDEN");
    backend.ready = false;
    assertThat(http.get("/health", SHOP).text() + http.get("/v1/status", SHOP).text())
        .doesNotContain("private");
  }

  @Test
  void aMetricsTokenOpensOnlyTheMetrics() throws Exception {
    HttpCaller http = start(LIMITED, HttpLimits.DEFAULT);

    assertThat(http.get("/metrics", METRICS).status()).isEqualTo(200);
    assertThat(http.get("/v1/status", METRICS).refusal()).isEqualTo("403 FORBIDDEN");
    assertThat(http.post("/v1/requests", REQUEST, METRICS).refusal()).isEqualTo("403 FORBIDDEN");
    assertThat(http.post("/v1/labels", LABEL, METRICS).refusal()).isEqualTo("403 FORBIDDEN");
  }

  @Test
  void aLimitThatIsMistypedOpensNothingAndShowsNoToken() {
    for (String rest :
        List.of(
            " shop",
            " tenant=",
            " tenant=a tenant=b",
            " tenant=a metrics",
            "\ntenant=shop",
            "\n" + TOKEN + " metrics")) {
      assertThatThrownBy(() -> new Tokens(TOKEN + rest))
          .as(rest)
          .isInstanceOf(SettingException.class)
          .hasMessageNotContaining(TOKEN);
    }
    assertThatThrownBy(() -> new Tokens("#" + TOKEN)).isInstanceOf(SettingException.class);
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
