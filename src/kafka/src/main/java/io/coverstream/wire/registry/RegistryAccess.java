package io.coverstream.wire.registry;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * How to reach a schema registry. A token wins over a user, and a user over a URL's user-info.
 *
 * @param urls of one registry's servers, separated by commas
 * @param token for bearer authentication
 * @param headers sent with every call
 * @param trust from {@link TrustStore}, or null to trust what the JVM trusts
 * @param autoRegister whether an output's schema is registered when its subject lacks it
 */
public record RegistryAccess(
    String urls,
    @Nullable String user,
    @Nullable String password,
    @Nullable String token,
    Map<String, String> headers,
    @Nullable SSLContext trust,
    boolean autoRegister) {

  /** A comma that no scheme follows may be part of a password. */
  List<Server> servers() {
    return Stream.of(urls.split("(?i),\\s*(?=https?://|$)"))
        .map(url -> new Server(url, this))
        .toList();
  }

  /** The URLs in a form that is safe to show. */
  @Override
  public String toString() {
    return servers().stream().map(Server::baseUrl).collect(Collectors.joining(", "));
  }
}
