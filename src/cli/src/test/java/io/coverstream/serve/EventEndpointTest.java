package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Truth;
import java.net.http.HttpRequest;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class EventEndpointTest extends ServerFixture {
  @Test
  void formPostGetsItsPredictionAndItsLabelIsQueued() throws Exception {
    HttpCaller http = start("format=avro");
    long before = System.currentTimeMillis();

    JsonNode prediction =
        http.post("/v1/requests", REQUEST, "Content-Type", "application/x-www-form-urlencoded")
            .json();
    HttpCaller.Result label = http.post("/v1/labels", LABEL);

    assertThat(prediction.at("/answers/0/lower").asDouble()).isEqualTo(28);
    assertThat(prediction.at("/answers/0/upper").asDouble()).isEqualTo(32);
    assertThat(prediction.get("time").asLong()).isBetween(before, System.currentTimeMillis());
    assertThat(label.status()).isEqualTo(202);
    assertThat(((Request) backend.recorded.get(0)).groups())
        .containsExactly(new Membership("city=oslo", 1));
    assertThat(((Label) backend.recorded.get(1)).truth()).isEqualTo(new Truth.Value(34));
  }

  @Test
  void batchGetsOneResultForEachItemInOrder() throws Exception {
    HttpCaller http = start();
    HttpCaller.Result batch =
        http.post(
            "/v1/requests",
            """
            \ufeff [{'tenant':'smörgås','id':'a]','forecast':1},\r
             {'tenant':'shop','id':'b','forecast':NaN}, 7, 'text', [], null,
             {'tenant':'shop','id':'c','id':'d'}, {'tenant':'shop','id':'e'},
             {'tenant':'shop','id':'f','forecast':5}]
            """);

    assertThat(batch.status()).isEqualTo(200);
    assertThat(batch.json())
        .map(
            item ->
                item.has("reason")
                    ? item.get("reason").asText()
                    : item.at("/answers/0/upper").asText())
        .containsExactly(
            "3.0",
            "BAD_VALUE",
            "UNDECODABLE",
            "UNDECODABLE",
            "UNDECODABLE",
            "UNDECODABLE",
            "UNDECODABLE",
            "BAD_VALUE",
            "7.0");
    assertThat(backend.recorded).map(event -> ((Request) event).id()).containsExactly("a]", "f");
    assertThat(http.post("/v1/labels", "[]").text()).isEqualTo("[]\n");
  }

  @Test
  void bodyThatIsNoJsonRecordsNothing() throws Exception {
    HttpCaller http = start();
    for (String body :
        List.of(
            "",
            "tenant=shop&id=1",
            "{",
            "[",
            "[" + LABEL,
            "[" + LABEL + ",]",
            "[" + LABEL + "] 1",
            LABEL + "\n" + LABEL,
            "[".repeat(5000),
            "\0\0\0\0\0\0")) {
      assertThat(http.post("/v1/labels", body).refusal()).as(body).isEqualTo("400 UNDECODABLE");
    }
    for (String body : List.of("{\"tenant\":\"å\"}", "[{\"tenant\":\"å\"}]")) {
      for (var charset : List.of(ISO_8859_1, UTF_16LE)) {
        assertThat(
                http.call("POST", "/v1/labels", HttpRequest.BodyPublishers.ofString(body, charset))
                    .refusal())
            .isEqualTo("400 UNDECODABLE");
      }
    }
    assertThat(backend.recorded).isEmpty();
  }

  @Test
  void rejectionHasTheJobsReasonAndSentence() throws Exception {
    HttpCaller.Result result =
        start().post("/v1/requests", "{'tenant':'shop','id':'1','forecast':3,'scale':-1}");

    assertThat(result.refusal()).isEqualTo("422 BAD_VALUE");
    assertThat(result.json().get("message").asText())
        .isEqualTo("scale: it is -1.0; send a positive, finite number, or none.");
    assertThat(result.json().get("id").asText()).isEqualTo("1");
  }

  @Test
  void timeThatTheJobWouldRejectIsRejectedAtOnce() throws Exception {
    String ahead = LABEL.replace("}", ",'time':" + (System.currentTimeMillis() + 7_200_000) + "}");

    assertThat(start("order=event-time").post("/v1/labels", ahead).refusal())
        .isEqualTo("422 BAD_TIME");
  }

  @Test
  void dryRunIsAnsweredAndNotRecordedAndCannotBeMisspelt() throws Exception {
    HttpCaller http = start();

    assertThat(
            http.post("/v1/requests?dry_run=True", REQUEST)
                .json()
                .at("/answers/0/upper")
                .asDouble())
        .isEqualTo(32);
    for (String path :
        List.of(
            "/v1/requests?dryrun=true",
            "/v1/requests?dry_run=yes",
            "/v1/requests?dry_run=%ff",
            "/v1/requests?dry_run=false&dry_run=true",
            "/v1/labels?dry_run=true")) {
      assertThat(http.post(path, REQUEST).refusal()).as(path).isEqualTo("400 BAD_CALL");
    }
    assertThat(backend.recorded).isEmpty();
  }

  @Test
  void labelThatKafkaDoesNotConfirmIsHandedBack() throws Exception {
    HttpCaller http = start();
    backend.room = 1;

    assertThat(http.post("/v1/labels", "[" + LABEL + "," + LABEL + "]").json())
        .map(item -> item.path("reason").asText("queued"))
        .containsExactly("queued", "NOT_CONFIRMED");
    HttpCaller.Result alone = http.post("/v1/labels", LABEL);
    assertThat(alone.refusal()).isEqualTo("503 NOT_CONFIRMED");
    assertThat(alone.headers().firstValue("Retry-After")).contains("1");
  }

  @Test
  void untilTheModelsAreReadOnlyLabelsAreTaken() throws Exception {
    HttpCaller http = start();
    backend.ready = false;

    assertThat(http.post("/v1/requests", REQUEST).refusal()).isEqualTo("503 NOT_READY");
    assertThat(http.get("/v1/status").refusal()).isEqualTo("503 NOT_READY");
    assertThat(http.get("/health").status()).isEqualTo(503);
    assertThat(http.post("/v1/labels", LABEL).status()).isEqualTo(202);
  }

  @Test
  void mappingReadsTheBodyTheKeyAndTheHeaders() throws Exception {
    HttpCaller http =
        start(
            "map.requests.tenant=@header.Shop",
            "map.requests.id=@key",
            "map.requests.forecast=eta.minutes",
            "map.requests.where=type=eta",
            "map.group-by=city");
    String record = "{'type':'eta','city':'oslo','eta':{'minutes':12}}";
    String[] headers = {"Kafka-Key", "order-7", "Kafka-Header", "Shop=a=b", "Cookie", "private"};

    JsonNode prediction = http.post("/v1/requests", record, headers).json();
    HttpCaller.Result other =
        http.post("/v1/requests", record.replace(":'eta'", ":'price'"), headers);

    assertThat(prediction.at("/answers/0/upper").asDouble()).isEqualTo(14);
    assertThat(other.refusal()).isEqualTo("422 SKIPPED");
    assertThat(other.text()).contains("does not pass the filter");
    assertThat(backend.recorded).hasSize(1);
    Request request = (Request) backend.recorded.get(0);
    assertThat(request.key().tenant() + " " + request.id()).isEqualTo("a=b order-7");
    assertThat(request.groups()).containsExactly(new Membership("city=oslo", 1));
    assertThat(request.reply().headers()).isEmpty();
    assertThat(http.post("/v1/requests", record, "Kafka-Header", "Shop").refusal())
        .isEqualTo("400 BAD_CALL");
  }

  @Test
  void callsAtTheSameTimeEachGetTheirOwnAnswer() throws Exception {
    HttpCaller http = start();
    List<Callable<String>> calls =
        IntStream.range(0, 200)
            .<Callable<String>>mapToObj(
                i ->
                    () -> {
                      JsonNode prediction =
                          http.post(
                                  "/v1/requests",
                                  "{'tenant':'t','id':'%s','forecast':%1$s}".formatted(i))
                              .json();
                      return prediction.get("id").asText()
                          + " "
                          + prediction.at("/answers/0/upper").asInt();
                    })
            .toList();
    ExecutorService threads = Executors.newFixedThreadPool(8);
    try {
      List<Future<String>> results = threads.invokeAll(calls);
      for (int i = 0; i < results.size(); i++) {
        assertThat(results.get(i).get()).isEqualTo(i + " " + (i + 2));
      }
    } finally {
      threads.shutdownNow();
    }
  }
}
