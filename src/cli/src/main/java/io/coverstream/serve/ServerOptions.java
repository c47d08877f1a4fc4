package io.coverstream.serve;

import io.coverstream.config.SettingException;
import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/**
 * Where the server listens, and for whom.
 *
 * @param port 0 for any free one
 * @param token one or more, as {@link Tokens} reads them; null only on loopback
 */
public record ServerOptions(InetAddress host, int port, @Nullable String token, HttpLimits limits) {
  public static final int DEFAULT_PORT = 8080;

  /** Throws a {@link SettingException} for a server that anyone on the network could call. */
  public ServerOptions {
    if (port < 0 || port > 65_535) {
      throw new SettingException(
          "--port: " + port + " is not a port; give 1 to 65535, or 0 for any");
    }
    if (token == null && !host.isLoopbackAddress()) {
      throw new SettingException(
          "--host: %s can be reached from other machines, so it needs a token; set COVERSTREAM_TOKEN, or pass --token-file"
              .formatted(host.getHostAddress()));
    }
    if (token != null) {
      Tokens unused = new Tokens(token);
    }
  }

  /** Leaves out the token. */
  @Override
  public String toString() {
    return host.getHostAddress() + ":" + port;
  }
}
