package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Seeded JSON objects as producers spell them, of which some are wrong in one way or another. */
public final class JsonSamples {
  private static final List<String> SPACES = List.of(" ", "\n", "\t", "\r\n  ");
  private static final List<String> ODD_VALUES =
      List.of(
          "null",
          "true",
          "false",
          "nul",
          "True",
          "truex",
          "0",
          "-0",
          "-0.0",
          "7",
          "007",
          "1.",
          ".5",
          "+1",
          "-",
          "1e",
          "1e5",
          "2E-3",
          "1.5e+2",
          "1e999",
          "1e-999",
          "3.0",
          "2147483648",
          "-2147483648",
          "999999999999999999",
          "9223372036854775807",
          "9223372036854775808",
          "-9223372036854775808",
          "9007199254740993",
          "9".repeat(1001),
          "NaN",
          "Infinity",
          "-Infinity",
          "'NaN'",
          "''",
          "' x '",
          "'7'",
          "'Tromsø'",
          "'Troms\\u00f8'",
          "'😀'",
          "'\\ud83d\\ude00'",
          "'\\ud800'",
          "'\uFFFD'",
          "'a\\'b\\\\'",
          "'\\/\\n'",
          "'\\x'",
          "'\\u12'",
          "'a\tb'",
          "'\u007f'",
          "'\\b\\f\\r\\t'",
          "'\\u00F8'",
          "'\\u+0f8'",
          "'\\u٠٠f8'",
          "'\\ude00\\ud83d'",
          "'\\ø'",
          "'AQID'",
          "'AQ=='",
          "'AQ'",
          "'AQ== '",
          "'AQ==AQ=='",
          "'AR=='",
          "'2026-03-01'",
          "'2026-03-01T12:00:00Z'",
          "'2026-03-01 12:00:00.25+02:00'",
          "'2026-02-30T12:00:00Z'",
          "'1767225600000'",
          "1767225600",
          "1767225600000.5",
          "[]",
          "{}",
          "[1,]",
          "[,1]",
          "[1 2]",
          "{'a':1,}",
          "{'a'}",
          "{a:1}",
          "[null]",
          "['a','a']",
          "[['a',0.5]]",
          "[{'level':null}]",
          "{'a':1,'a':1}",
          "{'a':1,'\\u0061':2}",
          "{'Aa':1,'BB':0}",
          "{'':1}",
          "{'\\ud800':1}",
          "{'ø':1}",
          "{'" + "k".repeat(50_001) + "':1}",
          "[".repeat(63) + "]".repeat(63),
          "[".repeat(64) + "]".repeat(64));
  private static final List<String> ODD_NAMES =
      List.of("id", "\\u0069d", "jE", "Id", "extra", "", "ø", "payload", "schema");
  private static final List<byte[]> ODD_BYTES =
      List.of(
          new byte[] {0},
          new byte[] {'\f'},
          new byte[] {'"'},
          new byte[] {'\\'},
          new byte[] {','},
          new byte[] {'}'},
          new byte[] {(byte) 0xFF},
          new byte[] {(byte) 0xC0, (byte) 0x80},
          new byte[] {(byte) 0xED, (byte) 0xA0, (byte) 0x80},
          "\uFEFF".getBytes(UTF_8));

  private final Random random;

  public JsonSamples(long seed) {
    random = new Random(seed);
  }

  /** An object with the fields of all three events, in any order. */
  public byte[] next() {
    List<String> fields = new ArrayList<>();
    add(fields, 1, "tenant", text());
    add(fields, 0.5, "model", text());
    add(fields, 1, "id", random.nextBoolean() ? text() : whole());
    add(fields, 0.7, "time", Long.toString(Samples.TIME + random.nextInt()));
    add(
        fields,
        0.7,
        "groups",
        random.nextBoolean() ? numbers() : "[" + text() + "," + text() + "]");
    add(fields, 0.6, "forecast", number());
    add(fields, 0.2, "quantiles", "[" + answer("lower", "upper") + "]");
    add(fields, 0.1, "class_probabilities", numbers());
    add(fields, 0.1, "scale", number());
    add(fields, 0.1, "reply_partition", whole());
    add(fields, 0.2, "label_key", text());
    add(fields, 0.3, "features", numbers());
    add(fields, 0.3, "served", "[" + answer("threshold", "upper") + "]");
    add(fields, 0.3, "served_state", "'AQIDBA=='");
    add(fields, 0.9, "label", number());
    add(fields, 0.1, "label_class", text());
    add(fields, 0.2, "echo", "[" + answer("threshold", "lower_tail") + "]");
    add(fields, 0.2, "revision", whole());
    add(fields, 0.2, "retracted", Boolean.toString(random.nextBoolean()));
    add(fields, 0.9, "version", whole());
    add(fields, 0.9, "action", "'configure'");
    add(fields, 0.3, "settings", "{'levels':" + (random.nextBoolean() ? text() : number()) + "}");
    add(fields, 0.3, pick(ODD_NAMES), pick(ODD_VALUES));
    byte[] bytes = Records.json(object(fields) + space());
    return random.nextInt(8) == 0 ? damaged(bytes) : bytes;
  }

  private byte[] damaged(byte[] bytes) {
    int at = random.nextInt(bytes.length + 1);
    int rest =
        random.nextInt(4) == 0 ? bytes.length : Math.min(bytes.length, at + random.nextInt(2));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(bytes, 0, at);
    out.writeBytes(random.nextBoolean() ? pick(ODD_BYTES) : new byte[0]);
    out.write(bytes, rest, bytes.length - rest);
    return out.toByteArray();
  }

  private void add(List<String> fields, double chance, String name, String value) {
    if (random.nextDouble() < chance) {
      String given = random.nextInt(40) == 0 ? pick(ODD_VALUES) : value;
      fields.add(space() + "'" + name + "'" + space() + ":" + space() + given + space());
    }
  }

  private String answer(String... names) {
    List<String> fields = new ArrayList<>();
    add(fields, 1, "level", "0.9");
    for (String name : names) {
      add(fields, 0.95, name, number());
    }
    return object(fields);
  }

  /** Now and then it is large, and some of the large ones repeat a name. */
  private String numbers() {
    List<String> fields = new ArrayList<>();
    if (random.nextInt(20) == 0) {
      for (int i = random.nextInt(100); i > 0; i--) {
        fields.add("'g" + random.nextInt(3000) + "':1");
      }
    }
    for (int i = 0; i < 3; i++) {
      add(fields, 0.7, "n" + i, number());
    }
    return object(fields);
  }

  private String object(List<String> fields) {
    Collections.shuffle(fields, random);
    return "{" + String.join(",", fields) + space() + "}";
  }

  private String text() {
    return "'t" + random.nextInt(1000) + "'";
  }

  private String whole() {
    return Long.toString(random.nextLong() >>> random.nextInt(Long.SIZE));
  }

  private String number() {
    return random.nextBoolean()
        ? Double.toString(Math.scalb(random.nextGaussian(), random.nextInt(80) - 40))
        : BigDecimal.valueOf(random.nextLong() >> random.nextInt(Long.SIZE), random.nextInt(18))
            .toPlainString();
  }

  private String space() {
    return random.nextInt(5) == 0 ? pick(SPACES) : "";
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
