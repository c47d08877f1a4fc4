package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.RejectedException;
import java.security.MessageDigest;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.jspecify.annotations.Nullable;

/**
 * Decides who may call. With a token, whoever has it may. Without one, programs on this machine
 * may, but not a web site that its user has open: a browser lets any page post a form to loopback,
 * and lets a page read from it too once the site's name has been pointed at 127.0.0.1.
 */
final class Access {
  private static final String BEARER = "Bearer ";
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(localhost|127(\\.\\d{1,3}){3}|\\[(::|(0:){7})1])(:\\d+)?", Pattern.CASE_INSENSITIVE);

  private final byte @Nullable [] token;

  Access(@Nullable String token) {
    this.token = token == null ? null : token.getBytes(UTF_8);
  }

  void check(Route route, HttpFields headers) throws RefusedException {
    if (token == null) {
      checkSite(headers.get(HttpHeader.HOST), headers.get(HttpHeader.ORIGIN));
    } else if (route.needsToken && !isTrusted(headers)) {
      throw Refusal.UNAUTHORIZED.because(
          "The token is missing or wrong; send it in the header Authorization: Bearer TOKEN.");
    }
  }

  /** Whether the caller has the token, if there is one. */
  boolean isTrusted(HttpFields headers) {
    if (token == null) {
      return true;
    }
    String given = headers.get(HttpHeader.AUTHORIZATION);
    // The comparison's time depends on the length of its first argument alone.
    return given != null
        && given.regionMatches(true, 0, BEARER, 0, BEARER.length())
        && MessageDigest.isEqual(given.substring(BEARER.length()).strip().getBytes(UTF_8), token);
  }

  private static void checkSite(@Nullable String host, @Nullable String origin)
      throws RefusedException {
    if (host != null && !LOOPBACK.matcher(host).matches()) {
      throw Refusal.FOREIGN_SITE.because(
          "Host: %s is not a loopback address; call 127.0.0.1 or localhost, or give the server a token."
              .formatted(RejectedException.cut(host)));
    }
    if (origin != null && !origin.equalsIgnoreCase("http://" + host)) {
      throw Refusal.FOREIGN_SITE.because(
          "Origin: a page of %s may not call this server; call it from a program, or from its own page."
              .formatted(RejectedException.cut(origin)));
    }
  }
}
