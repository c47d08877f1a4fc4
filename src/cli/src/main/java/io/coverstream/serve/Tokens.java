package io.coverstream.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.config.SettingException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The tokens that a server takes. Each line of their text is {@code TOKEN}, {@code TOKEN
 * tenant=NAME} or {@code TOKEN metrics}, and a token's limited lines add up.
 */
final class Tokens {
  private static final int SHORTEST = 16;
  private static final String TENANT = "tenant=";

  @SuppressWarnings("ArrayRecordComponent") // Never changed, and compared only in constant time.
  private record Entry(byte[] token, Scope scope) {}

  private final List<Entry> entries = new ArrayList<>();

  /** Throws a {@link SettingException}, which quotes nothing of the text. */
  Tokens(String text) {
    Map<String, Scope> scopes = new HashMap<>();
    List<String> lines = text.lines().map(String::strip).toList();
    for (int number = 1; number <= lines.size(); number++) {
      String line = lines.get(number - 1);
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      String place = lines.size() == 1 ? "The token" : "The token on line " + number;
      String[] words = line.split("\\s+", 2);
      if (!words[0].matches("[!-~]{" + SHORTEST + ",}")) {
        throw tooShort(place);
      }
      Scope scope = words.length == 1 ? Scope.ALL : limited(words[1], place);
      scopes.merge(words[0], scope, (one, other) -> both(one, other, place));
    }
    if (scopes.isEmpty()) {
      throw tooShort("The token");
    }
    scopes.forEach((token, scope) -> entries.add(new Entry(token.getBytes(UTF_8), scope)));
  }

  private static SettingException tooShort(String place) {
    return new SettingException(
        "%s must be at least %s ASCII characters, without spaces or a leading #; `openssl rand -hex 24` makes one"
            .formatted(place, SHORTEST));
  }

  private static Scope limited(String limit, String place) {
    if (limit.equals("metrics")) {
      return new Scope(Set.of(), true);
    }
    if (!limit.matches(TENANT + "\\S.*") || limit.matches(".*\\s(tenant=.*|metrics|#.*)")) {
      throw new SettingException(
          place
              + " must be followed by one tenant=NAME, by metrics, or by nothing; repeat it on another line for more");
    }
    return new Scope(Set.of(limit.substring(TENANT.length())), false);
  }

  private static Scope both(Scope one, Scope other, String place) {
    if (one.tenants() == null || other.tenants() == null) {
      throw new SettingException(
          place + " is there twice, and once without a limit; remove a line");
    }
    Set<String> tenants = new HashSet<>(one.tenants());
    tenants.addAll(other.tenants());
    return new Scope(Set.copyOf(tenants), one.metrics() || other.metrics());
  }

  /** Null for an unknown token. */
  @Nullable Scope scopeOf(String given) {
    byte[] bytes = given.getBytes(UTF_8);
    for (Entry entry : entries) {
      // The comparison's time depends on the length of its first argument alone.
      if (MessageDigest.isEqual(bytes, entry.token)) {
        return entry.scope;
      }
    }
    return null;
  }
}
