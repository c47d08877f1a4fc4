package io.coverstream.wire.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.net.http.HttpRequest;
import java.util.Base64;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One of a registry's URLs, and the headers that go to it. */
final class Server {
  static final String MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";

  /** User-info runs to the last @, so that none of an unescaped password is taken for the host. */
  private static final Pattern URL =
      Pattern.compile("(?is)(?<scheme>[a-z]+://)?(?:(?<userInfo>.*)@)?(?<rest>[^?#]*).*");

  private final String baseUrl;
  private final @Nullable String userInfo;
  private final RegistryAccess access;

  Server(String url, RegistryAccess access) {
    Matcher parts = URL.matcher(url.strip());
    if (!parts.matches()) {
      throw new AssertionError("Every part of the pattern is optional");
    }
    this.baseUrl =
        Objects.requireNonNullElse(parts.group("scheme"), "")
            + parts.group("rest").replaceFirst("/+$", "");
    this.userInfo = parts.group("userInfo");
    this.access = access;
  }

  /** The URL without user-info, query or final slash. It is safe to show. */
  String baseUrl() {
    return baseUrl;
  }

  /** Throws an {@link IllegalArgumentException} if the URL, the token or a header is malformed. */
  HttpRequest.Builder request(String path) {
    String authorization = authorization();
    if (!isHttp(baseUrl)) {
      throw new IllegalArgumentException(
          "The schema registry's URL, "
              + baseUrl
              + ", is not an http:// or https:// address; in a list, start each with its scheme");
    }
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(baseUrl + path))
            .header("Accept", MEDIA_TYPE + ", application/json");
    if (authorization != null) {
      request.header("Authorization", authorization);
    }
    access
        .headers()
        .forEach(
            (name, value) -> {
              try {
                request.setHeader(name, value);
              } catch (IllegalArgumentException quotesTheValue) {
                throw new IllegalArgumentException(
                    "The schema registry's header "
                        + name
                        + " cannot be sent; give it one line of ASCII, or remove it if it is"
                        + " HTTP's own");
              }
            });
    return request;
  }

  private @Nullable String authorization() {
    if (userInfo != null && userInfo.matches("(?s).*[/?#].*")) {
      // The host could be on either side of the @, and a wrong guess would be sent the secret.
      throw new IllegalArgumentException(
          "The schema registry's URL has a /, ? or # before an @; percent-encode them, or set the"
              + " user and password on their own");
    }
    String token = access.token();
    if (token != null) {
      // Checked here, as the HTTP client's own complaint would quote the token.
      if (!token.strip().matches("[!-~]+")) {
        throw new IllegalArgumentException(
            "The schema registry's token must be printable ASCII without spaces");
      }
      return "Bearer " + token.strip();
    }
    String credentials =
        access.user() != null
            ? access.user() + ":" + Objects.requireNonNullElse(access.password(), "")
            : decoded(userInfo);
    return credentials == null
        ? null
        : "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8));
  }

  private static @Nullable String decoded(@Nullable String userInfo) {
    if (userInfo == null) {
      return null;
    }
    // A plus sign, and a percent sign that starts no escape, stand for themselves.
    String escaped = userInfo.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B");
    return URLDecoder.decode(escaped, UTF_8) + (userInfo.contains(":") ? "" : ":");
  }

  private static boolean isHttp(String url) {
    try {
      return url.matches("(?i)https?://[^,]+") && new URI(url).getHost() != null;
    } catch (URISyntaxException e) {
      return false;
    }
  }
}
