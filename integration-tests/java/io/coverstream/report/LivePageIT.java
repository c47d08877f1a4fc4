package io.coverstream.report;

import static io.coverstream.serve.ScriptedBackend.group;
import static io.coverstream.serve.ScriptedBackend.tenant;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.coverstream.config.Settings;
import io.coverstream.replica.status.GroupStatus;
import io.coverstream.serve.HttpLimits;
import io.coverstream.serve.ReplicaServer;
import io.coverstream.serve.ScriptedBackend;
import io.coverstream.serve.ServerOptions;
import io.coverstream.testing.Await;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The live page in Chromium, from a real server in front of a scripted replica. */
class LivePageIT {
  private static final String MARKUP = "<img src=x onerror=\"document.title='run'\"></script>";
  private static final String TOKEN = "a-token-of-some-length";
  private static Chromium browser;

  private final ScriptedBackend backend = new ScriptedBackend();
  private ReplicaServer server;

  @BeforeAll
  static void startBrowser(@TempDir Path scratch) throws Exception {
    browser = new Chromium(scratch);
  }

  @AfterAll
  static void endBrowser() {
    if (browser != null) {
      browser.close();
    }
  }

  /** The browser reports each call that the server refuses, and must have nothing else to say. */
  @AfterEach
  void nothingWentWrongInThePage() throws Exception {
    try {
      assertThat(browser.run("document.body.dataset.error")).isEmpty();
      assertThat(browser.console())
          .allMatch(event -> event.at("/params/entry/source").asText().equals("network"));
    } finally {
      server.close();
    }
  }

  private void open(String token, int width, String theme) throws Exception {
    server =
        ReplicaServer.start(
            backend,
            Settings.DEFAULTS,
            new ServerOptions(InetAddress.getLoopbackAddress(), 0, token, HttpLimits.DEFAULT));
    browser.emulate(width, "screen", theme);
    browser.open(server.address() + "/");
  }

  private static String text(String selector) throws Exception {
    return browser.run("document.querySelector('" + selector + "')?.innerText");
  }

  private static void awaitText(String selector, String... parts) {
    Await.await(selector)
        .untilAsserted(() -> assertThat(text(selector)).containsSubsequence(parts));
  }

  private static void submit(String field, String value) throws Exception {
    browser.run(
        "{ const field = document.getElementById('%s'); field.value = %s; field.dispatchEvent(new Event('input')); field.form.requestSubmit() }"
            .formatted(field, JsonNodeFactory.instance.textNode(value)));
  }

  private static String verdict() throws Exception {
    return browser.run(
        "document.getElementById('verdict').classList[1] + ' ' + getComputedStyle(document.getElementById('figures')).filter");
  }

  @Test
  void pageShowsWhatFailsAndSinceWhenWithNamesAsText() throws Exception {
    backend.tenants =
        List.of(
            tenant(MARKUP, group("*", 0.88, 6), group(MARKUP, 0.71, 6)),
            tenant("shop", group("*", 0.913, 0)));
    backend.warnings = List.of("The settings of " + MARKUP + " reach no request.");
    open(null, 1200, "light");

    awaitText(".finding", backend.warnings.get(0));
    awaitText(
        "#attention",
        MARKUP,
        MARKUP + " / eta",
        "Off target",
        "1.5 h ago",
        "71.0%",
        "Coverage is too low.");
    assertThat(text("h1")).isEqualTo("Coverage is off target in 1 group");
    assertThat(text("#over-time")).contains("The last 6 windows of 1 h");
    assertThat(text("#rejects")).containsSubsequence("UNKNOWN_ID", "The job", "7", "<b>9</b>");
    assertThat(browser.run("document.querySelectorAll('#over-time [data-drawn]').length"))
        .isEqualTo("3");
    assertThat(browser.run("document.images.length")).isEqualTo("0");

    // This tenant has no closed window, so the page draws what it sees itself.
    browser.run(
        "{ const menu = document.getElementById('pick-tenant'); menu.selectedIndex = 1; menu.dispatchEvent(new Event('change')) }");
    awaitText("#groups", "91.3%");
    awaitText(".totals", "50", "requests a second", "40", "labels a second");
    awaitText("#over-time", "since this page was opened", "Range of chance", "Mean width");
    assertThat(text("main")).doesNotContain("NaN", "undefined", "null");
  }

  @Test
  void pageIsNeverOkWithOldModelsOrWithoutItsServer() throws Exception {
    backend.tenants = List.of(tenant("shop", group("*", 0.9, 3)));
    open(null, 1200, "light");
    awaitText("h1", "No group is off target");
    assertThat(verdict()).isEqualTo("OK none");

    backend.modelAge = 300_000;
    awaitText("h1", "The models are ", " old");
    assertThat(verdict()).isEqualTo("FAIL grayscale(1)");

    backend.modelAge = 500;
    browser.run("refresh()");
    assertThat(verdict()).isEqualTo("OK none");

    server.close();
    browser.run("refresh()");
    awaitText(
        "#verdict", "not known", "The server does not answer. The figures below are of 2026-03-01");
    assertThat(verdict()).isEqualTo("FAIL grayscale(1)");
  }

  @Test
  void pageAsksForTheTokenAndATriedRequestIsNotRecorded() throws Exception {
    backend.tenants = List.of(tenant("shop", group("*", 0.9, 3)));
    open(TOKEN + " tenant=shop", 1200, "light");
    awaitText("h1", "needs its token");
    submit("token", "another");
    awaitText("h1", "The token is wrong");
    submit("token", TOKEN);
    awaitText("h1", "No group is off target");
    awaitText("#overview", "tenant", "age of the models");
    assertThat(text("main")).doesNotContain("a second", "Rejected records");

    submit("request", browser.run("document.getElementById('request').value"));
    awaitText("#answer", "At 90%", "28.00 to 32.00");
    submit("request", "{\"tenant\": \"shop\"}");
    awaitText("#answer", "MISSING_FIELD", "id");

    browser.run("refresh()");
    assertThat(browser.run("document.getElementById('request').value"))
        .isEqualTo("{\"tenant\": \"shop\"}");
    assertThat(backend.recorded).isEmpty();
  }

  @Test
  void pageFitsAPhoneInTheDarkAndKeepsTheReadersRowsAndFilter() throws Exception {
    backend.tenants =
        List.of(
            tenant(
                "t".repeat(200),
                IntStream.range(0, 40)
                    .mapToObj(i -> group(i == 0 ? "*" : i + "g".repeat(200), i == 1 ? 0.6 : 0.9, 3))
                    .toArray(GroupStatus[]::new)));
    open(null, 390, "dark");
    awaitText("#groups", "12 of 40");

    assertThat(browser.run("document.documentElement.scrollWidth <= innerWidth")).isEqualTo("true");
    assertThat(browser.run("getComputedStyle(document.body).backgroundColor"))
        .isEqualTo("rgb(17, 21, 27)");
    browser.run("document.querySelector('#groups .controls button').click(); refresh()");
    assertThat(browser.run("document.querySelectorAll('#groups tbody tr').length")).isEqualTo("40");
    browser.run(
        "{ const field = document.getElementById('groups-filter'); field.focus(); field.value = '39'; field.dispatchEvent(new Event('input')); refresh() }");
    assertThat(browser.run("document.activeElement.value")).isEqualTo("39");
    assertThat(text("#groups")).contains("1 of 1");
  }
}
