package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** A whole response. One may be sent any number of times. */
@SuppressWarnings("ArrayRecordComponent") // Never changed, and never compared.
record Payload(int status, String type, byte[] body) {
  private static final String JSON = "application/json";

  static Payload json(int status, JsonNode value) {
    return json(status, value.toString().getBytes(UTF_8));
  }

  /** The line end keeps a shell's prompt off what {@code curl} prints. */
  static Payload json(int status, byte[] value) {
    byte[] line = Arrays.copyOf(value, value.length + 1);
    line[value.length] = '\n';
    return new Payload(status, JSON, line);
  }

  void send(Response response, Callback done) {
    response.setStatus(status);
    HttpFields.Mutable headers = response.getHeaders();
    headers.put(HttpHeader.CONTENT_TYPE, type);
    headers.put(HttpHeader.CACHE_CONTROL, "no-store");
    headers.put("X-Content-Type-Options", "nosniff");
    if (status == HttpStatus.SERVICE_UNAVAILABLE_503) {
      headers.put(HttpHeader.RETRY_AFTER, "1");
    } else if (status == HttpStatus.UNAUTHORIZED_401) {
      headers.put(HttpHeader.WWW_AUTHENTICATE, "Bearer");
    }
    response.write(true, ByteBuffer.wrap(body), done);
  }
}
