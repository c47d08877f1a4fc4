package io.coverstream.serve;

import io.coverstream.config.SettingException;
import java.time.Duration;

/**
 * What bounds the server's memory and its clients' time. Bodies take at most {@code bodyBytes}
 * times {@code connections}.
 *
 * @param batch the records in one body
 * @param idle how long a connection may be silent
 * @param exchange how long a call may take, from its first byte to its response's last
 */
public record HttpLimits(
    int bodyBytes, int batch, int connections, Duration idle, Duration exchange) {
  public static final HttpLimits DEFAULT =
      new HttpLimits(1 << 20, 1000, 512, Duration.ofSeconds(75), Duration.ofSeconds(20));

  public HttpLimits {
    if (bodyBytes < 1 || batch < 1 || connections < 1) {
      throw new SettingException(
          "--max-body, --max-batch and --max-connections take a positive number");
    }
  }
}
