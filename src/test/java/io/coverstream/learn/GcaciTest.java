package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.SharedFiles;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GcaciTest {
  @ParameterizedTest
  @CsvSource({"amd, 1", "flights, 0.152393"})
  void thresholdsEqualTheReferenceRun(String stream, double step) throws IOException {
    double[] expected =
        Files.readAllLines(SharedFiles.get("expected/gcaci-" + stream + ".csv")).stream()
            .skip(1)
            .mapToDouble(line -> Double.parseDouble(line.substring(line.indexOf(',') + 1)))
            .toArray();

    assertThat(RealStream.read(stream).thresholds(new Gcaci(0.9, step)))
        .containsExactly(expected, within(1e-8));
  }
}
