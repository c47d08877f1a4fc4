package io.coverstream.serve;

import io.coverstream.config.SettingException;
import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/**
 * Where the server listens, and for whom.
 *
 * @param port 0 for any free one
 * @param token null only on loopback
 */
public record ServerOptions(InetAddress host, int port, @Nullable String token, HttpLimits limits) {
  public static final int DEFAULT_PORT = 8080;
  private static final int SHORTEST_TOKEN = 16;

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
    if (token != null && !token.matches("[!-~]{" + SHORTEST_TOKEN + ",}")) {
      throw new SettingException(
          "The token must be at least %s ASCII characters, without spaces; `openssl rand -hex 24` makes one"
              .formatted(SHORTEST_TOKEN));
    }
  }

  /** Leaves out the token. */
  @Override
  public String toString() {
    return host.getHostAddress() + ":" + port;
  }
}
