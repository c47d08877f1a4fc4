package io.coverstream.codec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class NamesTest {
  private final Names names = new Names();

  private String read(String before, String name, String after) {
    return names.of(
        (before + name + after).getBytes(UTF_8), before.length(), name.getBytes(UTF_8).length);
  }

  @Test
  void everyNameComesBackAsItselfHoweverAlikeAndManyTheyAre() {
    Random random = new Random(1);
    for (int i = 0; i < 200_000; i++) {
      String start = "a".repeat(random.nextInt(random.nextInt(50) == 0 ? 200 : 20));
      String name =
          start + (i % 3 == 0 ? "" : "é" + random.nextInt(20_000)) + "\0".repeat(random.nextInt(2));

      assertThat(read("x".repeat(i % 5), name, "a".repeat(random.nextInt(10)))).isEqualTo(name);
    }
  }

  @Test
  void aNameThatComesAgainIsTheSameString() {
    assertThat(read("", "oslo", "12345")).isSameAs(read("x", "oslo", "67890"));
    assertThat(read("", "vehicle=bike", "")).isSameAs(read("x", "vehicle=bike", "y"));
  }
}
