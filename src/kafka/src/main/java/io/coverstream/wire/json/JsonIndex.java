package io.coverstream.wire.json;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.io.NumberInput;
import io.coverstream.wire.field.TreeReader;
import java.math.BigInteger;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Where each value of a JSON object lies in its bytes, found in one pass. A value becomes a Java
 * object only when it is asked for.
 *
 * <p>It takes standard JSON only, and explains no fault. The rest is for {@link JsonTree}.
 *
 * <p>A value is known by its token's place in an array. An object's token is followed by those of
 * its names and values in turn, and a list's by those of its items. A token is four ints:
 *
 * <pre>
 * a name            kind, first byte, end of its bytes,   String.hashCode
 * a single value    kind, first byte, end of its bytes,   unused
 * an object, list   kind, size,       the token after it, a bit for each name's hash
 * </pre>
 */
public final class JsonIndex {
  /** The token of the whole object. */
  public static final int ROOT = 0;

  /** Stands for the token of a field that is not there. */
  public static final int ABSENT = -1;

  private static final int TOKEN = 4;
  private static final int FROM = 1;
  private static final int TO = 2;
  private static final int HASH = 3;

  private static final int NULL = 0;
  private static final int TRUE = 1;
  private static final int FALSE = 2;
  private static final int WHOLE = 3;
  private static final int DECIMAL = 4;
  private static final int ASCII = 5;
  private static final int ENCODED = 6;
  private static final int LIST = 7;
  private static final int OBJECT = 8;

  /** Returned in place of a position by a scan that gives up. */
  private static final int REFUSED = -1;

  // Both are below Jackson's limits, so that whatever it refuses is refused here too.
  private static final int LONGEST_TEXT = 32_768;
  private static final int LONGEST_NUMBER = 100;

  /** So many characters of a whole number always fit in a long. */
  private static final int LONG_DIGITS = 18;

  /** So many digits always fit in a double. */
  private static final int EXACT_DIGITS = 15;

  /** Up to so many names are compared in pairs, and more are sorted. */
  private static final int FEW_NAMES = 32;

  /** The bytes that stand for themselves in a text. */
  private static final boolean[] PLAIN = new boolean[256];

  static {
    for (char c = ' '; c <= '~'; c++) {
      PLAIN[c] = c != '"' && c != '\\';
    }
  }

  private final byte[] bytes;
  private int[] tokens = new int[48 * TOKEN];
  private int used;

  private JsonIndex(byte[] bytes) {
    this.bytes = bytes;
  }

  /** The index of the object that fills the bytes from {@code start} on, or null. */
  public static @Nullable JsonIndex of(byte[] bytes, int start) {
    JsonIndex index = new JsonIndex(bytes);
    int first = index.skipSpace(start);
    int end = index.at(first) == '{' ? index.scanContainer(first, 1) : REFUSED;
    return end != REFUSED && index.skipSpace(end) == bytes.length ? index : null;
  }

  /** Whether the character is one byte in a text, and needs no escape. */
  static boolean isPlain(char c) {
    return c < PLAIN.length && PLAIN[c];
  }

  /** Whether the value is absent or null. */
  public boolean isNull(int value) {
    return kind(value) == NULL;
  }

  public boolean isFlag(int value) {
    return kind(value) == TRUE || kind(value) == FALSE;
  }

  public boolean isNumber(int value) {
    return kind(value) == WHOLE || kind(value) == DECIMAL;
  }

  /** Whether it is a number with neither a point nor an exponent. */
  public boolean isWhole(int value) {
    return kind(value) == WHOLE;
  }

  public boolean isText(int value) {
    return kind(value) == ASCII || kind(value) == ENCODED;
  }

  public boolean isList(int value) {
    return kind(value) == LIST;
  }

  public boolean isObject(int value) {
    return kind(value) == OBJECT;
  }

  private int kind(int value) {
    return value == ABSENT ? NULL : tokens[value];
  }

  public boolean flag(int value) {
    return tokens[value] == TRUE;
  }

  public double decimal(int value) {
    if (isShortWhole(value)) {
      return (double) shortWhole(value);
    }
    int from = tokens[value + FROM];
    int to = tokens[value + TO];
    if (to - from <= EXACT_DIGITS) {
      // The digits and the power of ten are both exact doubles, so the quotient is rounded
      // correctly.
      long digits = 0;
      long divisor = 0;
      int i = bytes[from] == '-' ? from + 1 : from;
      for (; i < to && bytes[i] <= '9'; i++) {
        digits = bytes[i] == '.' ? digits : 10 * digits + (bytes[i] - '0');
        divisor = bytes[i] == '.' ? 1 : 10 * divisor;
      }
      if (i == to) {
        return (double) digits / (bytes[from] == '-' ? -divisor : divisor);
      }
    }
    return NumberInput.parseDouble(ascii(value), true);
  }

  /** A whole number as the smallest of Integer, Long and BigInteger that holds it. */
  public Number whole(int value) {
    long number;
    if (isShortWhole(value)) {
      number = shortWhole(value);
    } else {
      BigInteger large = new BigInteger(ascii(value));
      if (large.bitLength() >= Long.SIZE) {
        return large;
      }
      number = large.longValue();
    }
    if (number == (int) number) {
      return (int) number;
    }
    return number;
  }

  /** A text or a name. */
  public String text(int value) {
    return tokens[value] == ASCII ? ascii(value) : requireNonNull(decoded(value));
  }

  /** How many items or fields a list or an object has. */
  public int size(int container) {
    return tokens[container + FROM];
  }

  /** A list's first item, or an object's first name. */
  public int first(int container) {
    return container + TOKEN;
  }

  /** What follows an item, a name or a name's value. */
  public int next(int token) {
    return tokens[token] >= LIST ? tokens[token + TO] : token + TOKEN;
  }

  /** The value of an object's field, or {@link #ABSENT} if it has none or null. */
  public int find(int object, String name) {
    int key = withHash(object, name);
    return key != ABSENT && !isNull(key + TOKEN) && spells(key, name) ? key + TOKEN : ABSENT;
  }

  /** Whether an object has this field, even if only as null. */
  public boolean contains(int object, String name) {
    int key = withHash(object, name);
    return key != ABSENT && spells(key, name);
  }

  private int withHash(int object, String name) {
    int hash = name.hashCode();
    return (tokens[object + HASH] & bit(hash)) == 0 ? ABSENT : withHash(object, hash);
  }

  /** The first name with this hash. An object in which two have one hash is refused. */
  private int withHash(int object, int hash) {
    for (int key = first(object); key != tokens[object + TO]; key = next(key + TOKEN)) {
      if (tokens[key + HASH] == hash) {
        return key;
      }
    }
    return ABSENT;
  }

  private boolean spells(int key, String name) {
    if (tokens[key] == ENCODED) {
      return name.equals(decoded(key));
    }
    int from = tokens[key + FROM];
    boolean same = tokens[key + TO] - from == name.length();
    for (int i = 0; same && i < name.length(); i++) {
      same = bytes[from + i] == name.charAt(i);
    }
    return same;
  }

  private String ascii(int value) {
    return new String(
        bytes, tokens[value + FROM], tokens[value + TO] - tokens[value + FROM], ISO_8859_1);
  }

  private @Nullable String decoded(int value) {
    return JsonText.decode(bytes, tokens[value + FROM], tokens[value + TO]);
  }

  private boolean isShortWhole(int value) {
    return tokens[value] == WHOLE && tokens[value + TO] - tokens[value + FROM] <= LONG_DIGITS;
  }

  private long shortWhole(int value) {
    boolean negative = bytes[tokens[value + FROM]] == '-';
    long number = 0;
    for (int i = tokens[value + FROM] + (negative ? 1 : 0); i < tokens[value + TO]; i++) {
      number = 10 * number + (bytes[i] - '0');
    }
    return negative ? -number : number;
  }

  // Each scan takes the position of a value's first byte, and returns the one after its last.

  private int scanValue(int start, int depth) {
    return switch (at(start)) {
      case '"' -> scanText(start);
      case '{', '[' -> depth < TreeReader.MAX_DEPTH ? scanContainer(start, depth + 1) : REFUSED;
      case 'n' -> scanWord(start, "null", NULL);
      case 't' -> scanWord(start, "true", TRUE);
      case 'f' -> scanWord(start, "false", FALSE);
      default -> scanNumber(start);
    };
  }

  private int scanContainer(int start, int depth) {
    boolean named = bytes[start] == '{';
    int closing = named ? '}' : ']';
    int container = add(named ? OBJECT : LIST, 0, 0);
    int size = 0;
    int bits = 0;
    int position = skipSpace(start + 1);
    for (; at(position) != closing; size++) {
      if (size > 0) {
        if (at(position) != ',') {
          return REFUSED;
        }
        position = skipSpace(position + 1);
      }
      if (named) {
        int key = used;
        position = scanName(position);
        if (position == REFUSED) {
          return REFUSED;
        }
        int hash = tokens[key + HASH];
        if ((bits & bit(hash)) != 0 && size < FEW_NAMES && withHash(container, hash) != key) {
          return REFUSED;
        }
        bits |= bit(hash);
      }
      position = scanValue(position, depth);
      if (position == REFUSED) {
        return REFUSED;
      }
      position = skipSpace(position);
    }
    tokens[container + FROM] = size;
    tokens[container + TO] = used;
    tokens[container + HASH] = bits;
    return named && size > FEW_NAMES && repeatsHash(container) ? REFUSED : position + 1;
  }

  private boolean repeatsHash(int object) {
    int[] hashes = new int[size(object)];
    for (int i = 0, key = first(object); i < hashes.length; i++, key = next(key + TOKEN)) {
      hashes[i] = tokens[key + HASH];
    }
    Arrays.sort(hashes);
    for (int i = 1; i < hashes.length; i++) {
      if (hashes[i - 1] == hashes[i]) {
        return true;
      }
    }
    return false;
  }

  /** Goes on past the colon, up to the value. */
  private int scanName(int start) {
    if (at(start) != '"') {
      return REFUSED;
    }
    int key = used;
    int hash = 0;
    int end = start + 1;
    for (; end < bytes.length && PLAIN[bytes[end] & 0xFF]; end++) {
      hash = 31 * hash + bytes[end];
    }
    end = endText(start, end);
    if (end == REFUSED) {
      return REFUSED;
    }
    tokens[key + HASH] = tokens[key] == ASCII ? hash : text(key).hashCode();
    int colon = skipSpace(end);
    return at(colon) == ':' ? skipSpace(colon + 1) : REFUSED;
  }

  private int scanText(int start) {
    int end = start + 1;
    while (end < bytes.length && PLAIN[bytes[end] & 0xFF]) {
      end++;
    }
    return endText(start, end);
  }

  /** Scans the rest of a text, from its first byte that is not plain. */
  private int endText(int start, int plainEnd) {
    int end = plainEnd;
    while (end < bytes.length && bytes[end] != '"') {
      end += bytes[end] == '\\' ? 2 : 1;
    }
    int token = add(end == plainEnd ? ASCII : ENCODED, start + 1, end);
    return end >= bytes.length
            || end - start > LONGEST_TEXT
            || (end > plainEnd && decoded(token) == null)
        ? REFUSED
        : end + 1;
  }

  private int scanNumber(int start) {
    int digits = at(start) == '-' ? start + 1 : start;
    int whole = at(digits) == '0' ? digits + 1 : scanDigits(digits);
    int end = whole != REFUSED && at(whole) == '.' ? scanDigits(whole + 1) : whole;
    if (end != REFUSED && (at(end) == 'e' || at(end) == 'E')) {
      end = scanDigits(at(end + 1) == '-' || at(end + 1) == '+' ? end + 2 : end + 1);
    }
    add(end == whole ? WHOLE : DECIMAL, start, end);
    return end - start > LONGEST_NUMBER ? REFUSED : end;
  }

  private int scanDigits(int start) {
    int end = start;
    while (at(end) >= '0' && at(end) <= '9') {
      end++;
    }
    return end == start ? REFUSED : end;
  }

  private int scanWord(int start, String word, int kind) {
    for (int i = 1; i < word.length(); i++) {
      if (at(start + i) != word.charAt(i)) {
        return REFUSED;
      }
    }
    add(kind, start, start + word.length());
    return start + word.length();
  }

  private int skipSpace(int start) {
    int end = start;
    for (int next = at(end);
        next <= ' ' && (next == ' ' || next == '\n' || next == '\r' || next == '\t'); ) {
      next = at(++end);
    }
    return end;
  }

  /** Beyond the end stands a zero, which JSON allows nowhere. */
  private int at(int position) {
    return position < bytes.length ? bytes[position] : 0;
  }

  private int add(int kind, int from, int to) {
    if (used == tokens.length) {
      tokens = Arrays.copyOf(tokens, 2 * used);
    }
    int token = used;
    tokens[token] = kind;
    tokens[token + FROM] = from;
    tokens[token + TO] = to;
    used += TOKEN;
    return token;
  }

  private static int bit(int hash) {
    return 1 << (hash & (Integer.SIZE - 1));
  }
}
