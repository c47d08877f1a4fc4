package io.coverstream.wire.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Serializable;
import java.net.URLDecoder;
import java.util.Base64;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How to reach a schema registry. A token wins over a user, and a user over the URL's user-info.
 *
 * @param token for bearer authentication
 * @param autoRegister whether an output's schema is registered when its subject lacks it
 */
public record RegistryAccess(
    String url,
    @Nullable String user,
    @Nullable String password,
    @Nullable String token,
    boolean autoRegister)
    implements Serializable {

  /** User-info runs to the last @, so that none of an unescaped password is taken for the host. */
  private static final Pattern URL =
      Pattern.compile("(?is)(?<scheme>[a-z]+://)?(?:(?<userInfo>.*)@)?(?<rest>[^?#]*).*");

  /** The URL without user-info, query or final slash. It is safe to show. */
  String baseUrl() {
    Matcher parts = parts();
    return Objects.requireNonNullElse(parts.group("scheme"), "")
        + parts.group("rest").replaceFirst("/+$", "");
  }

  /** The value of the Authorization header, if there is one to send. */
  @Nullable String authorization() {
    String userInfo = parts().group("userInfo");
    if (userInfo != null && userInfo.matches("(?s).*[/?#].*")) {
      // The host could be on either side of the @, and a wrong guess would be sent the secret.
      throw new IllegalArgumentException(
          "The schema registry's URL has a /, ? or # before an @; percent-encode them, or set the"
              + " user and password on their own");
    }
    if (token != null) {
      // Checked here, as the HTTP client's own complaint would quote the token.
      if (!token.strip().matches("[!-~]+")) {
        throw new IllegalArgumentException(
            "The schema registry's token must be printable ASCII without spaces");
      }
      return "Bearer " + token.strip();
    }
    String credentials =
        user != null ? user + ":" + (password == null ? "" : password) : decoded(userInfo);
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

  private Matcher parts() {
    Matcher parts = URL.matcher(url.strip());
    if (!parts.matches()) {
      throw new AssertionError("Every part of the pattern is optional");
    }
    return parts;
  }

  @Override
  public String toString() {
    return "RegistryAccess[url=" + baseUrl() + ", autoRegister=" + autoRegister + "]";
  }
}
