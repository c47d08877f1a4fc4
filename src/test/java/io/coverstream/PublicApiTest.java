package io.coverstream;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Holds the public Java API to the lists of its versions. That API is the packages {@code learn},
 * {@code diagnose} and {@code replica} without their subpackages, the prediction that a replica
 * returns, and the job's main class; other types are public only for the project's own use.
 */
class PublicApiTest {
  private static final Path RELEASED = Path.of("src/test/resources/api");

  /** Stands for a released interface. */
  public interface Before {
    double step(int round);
  }

  /** Its next version, with each kind of change. */
  public interface After {
    double step(long round);

    default void reset() {}
  }

  @Test
  void apiIsExactlyWhatIsListed() throws IOException {
    Set<String> released = new HashSet<>();
    try (Stream<Path> versions = Files.list(RELEASED)) {
      for (Path version : versions.toList()) {
        released.addAll(Files.readAllLines(version));
      }
    }
    released.removeIf(line -> line.startsWith("#"));
    Set<String> current =
        MainClasses.ALL.stream()
            .filter(
                type ->
                    type.getName()
                        .matches(
                            "io\\.coverstream\\.((learn|diagnose|replica)\\.[^.]+|flink\\.CoverstreamJob"
                                + "|event\\.(Prediction|field\\.(Answer|Reply|TenantKey|Thresholds|Warning)(\\$.+)?))"))
            .map(JavaClass::reflect)
            .filter(ApiSignatures::isVisible)
            .flatMap(type -> ApiSignatures.of(type).stream())
            .collect(Collectors.toSet());

    assertThat(String.join("\n", ApiSignatures.faults(released, current)))
        .as("differences from %s", RELEASED)
        .isEmpty();
  }

  @Test
  void changedAbstractAndUnlistedMembersAreEachReported() {
    assertThat(ApiSignatures.faults(asOneType(Before.class), asOneType(After.class)))
        .containsExactly(
            "Breaks users' implementations; give it a default: Type: public abstract double step(long)",
            "Not listed; hide it, or list it for good: Type: public void reset()",
            "Removed or changed; put it back: Type: public abstract double step(int)");
  }

  private static Set<String> asOneType(Class<?> type) {
    return ApiSignatures.of(type).stream()
        .map(line -> line.replaceFirst("^[^:]+", "Type"))
        .collect(Collectors.toSet());
  }
}
