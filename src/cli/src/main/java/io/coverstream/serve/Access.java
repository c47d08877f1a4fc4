package io.coverstream.serve;

import io.coverstream.event.RejectedException;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.jspecify.annotations.Nullable;

/**
 * Decides who may call. With tokens, whoever has one may, within its {@link Scope}. Without one,
 * programs on this machine may, but not a web site that its user has open: a browser lets any page
 * post a form to loopback, and lets a page read from it too once the site's name has been pointed
 * at 127.0.0.1.
 */
final class Access {
  private static final String BEARER = "Bearer ";
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(localhost|127(\\.\\d{1,3}){3}|\\[(::|(0:){7})1])(:\\d+)?", Pattern.CASE_INSENSITIVE);

  private final @Nullable Tokens tokens;

  Access(@Nullable String tokens) {
    this.tokens = tokens == null ? null : new Tokens(tokens);
  }

  /** What the caller may reach, which includes the route. */
  Scope check(Route route, HttpFields headers) throws RefusedException {
    if (tokens == null) {
      checkSite(headers.get(HttpHeader.HOST), headers.get(HttpHeader.ORIGIN));
      return Scope.ALL;
    }
    String given = headers.get(HttpHeader.AUTHORIZATION);
    Scope scope =
        given != null && given.regionMatches(true, 0, BEARER, 0, BEARER.length())
            ? tokens.scopeOf(given.substring(BEARER.length()).strip())
            : null;
    if (scope == null && route.needsToken) {
      throw Refusal.UNAUTHORIZED.because(
          "The token is missing or wrong; send it in the header Authorization: Bearer TOKEN.");
    }
    if (scope != null && !scope.opens(route)) {
      throw Refusal.FORBIDDEN.because("This token is not for " + route.path + "; send another.");
    }
    return scope == null ? Scope.NONE : scope;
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
