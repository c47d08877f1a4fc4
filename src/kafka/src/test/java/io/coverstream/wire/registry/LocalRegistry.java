package io.coverstream.wire.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;

/**
 * A schema registry on loopback that follows Confluent's documented REST API, as far as serializers
 * use it. Subjects are backward compatible, which is that API's default.
 */
public final class LocalRegistry implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** By this name, a schema refers to a version of a subject. */
  public record Reference(String name, String subject, int version) {}

  private record Stored(String type, String text, List<Reference> references) {}

  private record Answer(int status, String body) {}

  private final HttpServer server;
  private final List<Stored> schemas = new ArrayList<>();
  private final Map<String, List<Integer>> subjects = new TreeMap<>();
  private final List<String> calls = new ArrayList<>();
  private final Deque<Answer> faults = new ArrayDeque<>();
  private final Map<String, String> requiredHeaders = new TreeMap<>();
  private final Map<String, String> inOtherContexts = new TreeMap<>();

  /** Starts on a free port. */
  public LocalRegistry() throws IOException {
    this(HttpServer.create());
  }

  /** Starts this server, which may be one for HTTPS, on a free port. */
  LocalRegistry(HttpServer server) throws IOException {
    this.server = server;
    server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", this::serve);
    server.start();
  }

  public String url() {
    return (server instanceof HttpsServer ? "https" : "http")
        + "://127.0.0.1:"
        + server.getAddress().getPort();
  }

  /** Access without credentials, which may register schemas. */
  public RegistryAccess access() {
    return new RegistryAccess(url(), null, null, null, Map.of(), null, true);
  }

  /** A client that hardly pauses between its 3 attempts. */
  public SchemaRegistry client() {
    return new SchemaRegistry(
        access(),
        new RegistryHttp.RetryPolicy(3, Duration.ofSeconds(30), Duration.ofMillis(1)),
        System::nanoTime);
  }

  public synchronized void requireBasic(String user, String password) {
    requireHeader(
        "Authorization",
        "Basic " + Base64.getEncoder().encodeToString((user + ":" + password).getBytes(UTF_8)));
  }

  public synchronized void requireBearer(String token) {
    requireHeader("Authorization", "Bearer " + token);
  }

  public synchronized void requireHeader(String name, String value) {
    requiredHeaders.put(name, value);
  }

  /** Stores an Avro schema in another context, where only a look-up with its subject finds it. */
  synchronized void addInOtherContext(String subject, int id, String text) {
    inOtherContexts.put("/schemas/ids/" + id + "?subject=" + subject, text);
  }

  /** Gives this response to the next calls, whatever they ask. */
  public synchronized void failNext(int times, int status, String body) {
    faults.addAll(Collections.nCopies(times, new Answer(status, body)));
  }

  /** Stores a schema unchecked, and returns its id. The type is AVRO, JSON or PROTOBUF. */
  public synchronized int add(String subject, String type, String text, Reference... references) {
    Stored schema = new Stored(type, text, List.of(references));
    if (!schemas.contains(schema)) {
      schemas.add(schema);
    }
    int id = schemas.indexOf(schema) + 1;
    List<Integer> versions = subjects.computeIfAbsent(subject, s -> new ArrayList<>());
    if (!versions.contains(id)) {
      versions.add(id);
    }
    return id;
  }

  public static UUID guid(int id) {
    return UUID.nameUUIDFromBytes(Integer.toString(id).getBytes(UTF_8));
  }

  /** Every call so far, such as {@code GET /schemas/ids/1}. */
  public synchronized List<String> calls() {
    return List.copyOf(calls);
  }

  @Override
  public void close() {
    server.stop(0);
  }

  private void serve(HttpExchange exchange) throws IOException {
    try (exchange) {
      Answer answer = answer(exchange, JSON.readTree(exchange.getRequestBody().readAllBytes()));
      byte[] body = answer.body().getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", "application/vnd.schemaregistry.v1+json");
      // On a kept connection, each response would wait for a delayed acknowledgement.
      exchange.getResponseHeaders().set("Connection", "close");
      exchange.sendResponseHeaders(answer.status(), body.length);
      exchange.getResponseBody().write(body);
    }
  }

  private synchronized Answer answer(HttpExchange exchange, JsonNode body) {
    String call = exchange.getRequestMethod() + " " + exchange.getRequestURI().getRawPath();
    calls.add(call);
    if (!faults.isEmpty()) {
      return faults.remove();
    }
    for (Map.Entry<String, String> header : requiredHeaders.entrySet()) {
      if (!header.getValue().equals(exchange.getRequestHeaders().getFirst(header.getKey()))) {
        return error(401, 401, "Unauthorized");
      }
    }
    String elsewhere = inOtherContexts.get(exchange.getRequestURI().toString());
    if (elsewhere != null) {
      return ok(Map.of("schema", elsewhere));
    }
    if (call.equals("GET /schemas/types")) {
      return ok(List.of("AVRO", "JSON", "PROTOBUF"));
    }
    if (call.equals("GET /subjects")) {
      return ok(subjects.keySet());
    }
    if (call.matches("GET /schemas/(ids|guids)/[^/]+")) {
      return schema(call.substring(call.lastIndexOf('/') + 1));
    }
    Matcher route = Pattern.compile("(GET|POST) /subjects/([^/]+)(.*)").matcher(call);
    return route.matches()
        ? subject(URLDecoder.decode(route.group(2), UTF_8), route.group(1) + route.group(3), body)
        : error(404, 404, "HTTP 404 Not Found");
  }

  private Answer schema(String idOrGuid) {
    for (int id = 1; id <= schemas.size(); id++) {
      if (idOrGuid.equals(Integer.toString(id)) || idOrGuid.equals(guid(id).toString())) {
        return ok(describe(id));
      }
    }
    return error(404, 40403, "Schema not found");
  }

  private Answer subject(String subject, String call, JsonNode body) {
    List<Integer> ids = subjects.getOrDefault(subject, List.of());
    if (ids.isEmpty() && !call.equals("POST/versions")) {
      return error(404, 40401, "Subject not found");
    }
    List<Integer> versions = IntStream.rangeClosed(1, ids.size()).boxed().toList();
    if (call.equals("GET/versions")) {
      return ok(versions);
    }
    if (call.startsWith("GET/versions/")) {
      String wanted = call.substring("GET/versions/".length()).replace("latest", "" + ids.size());
      return versions.stream()
          .filter(version -> wanted.equals(version.toString()))
          .map(version -> version(subject, ids, version))
          .findFirst()
          .orElse(error(404, 40402, "Version not found"));
    }
    Stored schema;
    try {
      String type = body.path("schemaType").asText("AVRO");
      String text = body.path("schema").asText();
      schema =
          new Stored(
              type,
              type.equals("AVRO") ? new Schema.Parser().parse(text).toString() : text,
              List.of());
    } catch (RuntimeException e) {
      return error(422, 42201, "Invalid schema");
    }
    int version = ids.indexOf(schemas.indexOf(schema) + 1) + 1;
    if (call.equals("POST")) {
      return version > 0 ? version(subject, ids, version) : error(404, 40403, "Schema not found");
    }
    if (!call.equals("POST/versions")) {
      return error(404, 404, "HTTP 404 Not Found");
    }
    if (version == 0
        && !ids.isEmpty()
        && !reads(schema, schemas.get(ids.get(ids.size() - 1) - 1))) {
      return error(409, 409, "Incompatible schema");
    }
    return ok(Map.of("id", add(subject, schema.type(), schema.text())));
  }

  private static boolean reads(Stored reader, Stored writer) {
    if (!reader.type().equals("AVRO") || !writer.type().equals("AVRO")) {
      return reader.type().equals(writer.type());
    }
    return SchemaCompatibility.checkReaderWriterCompatibility(
                new Schema.Parser().parse(reader.text()), new Schema.Parser().parse(writer.text()))
            .getType()
        == SchemaCompatibility.SchemaCompatibilityType.COMPATIBLE;
  }

  private Answer version(String subject, List<Integer> ids, int version) {
    Map<String, Object> fields = describe(ids.get(version - 1));
    fields.putAll(Map.of("subject", subject, "version", version, "id", ids.get(version - 1)));
    return ok(fields);
  }

  private Map<String, Object> describe(int id) {
    Stored schema = schemas.get(id - 1);
    Map<String, Object> fields = new TreeMap<>(Map.of("schema", schema.text(), "guid", guid(id)));
    if (!schema.type().equals("AVRO")) {
      fields.put("schemaType", schema.type());
    }
    if (!schema.references().isEmpty()) {
      fields.put("references", schema.references());
    }
    return fields;
  }

  private static Answer ok(Object body) {
    return new Answer(200, JSON.valueToTree(body).toString());
  }

  private static Answer error(int status, int code, String message) {
    return new Answer(status, ok(Map.of("error_code", code, "message", message)).body());
  }
}
