package io.coverstream;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.assignableTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import java.util.stream.Stream;
import org.apache.avro.generic.IndexedRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which package of the main source may use which. A sub-package belongs to its parent. */
class ArchitectureTest {
  private static final JavaClasses MAIN = MainClasses.ALL;

  @Test
  void everyClassIsInAPackageThatHasARule() {
    classes()
        .should()
        .resideInAnyPackage(
            own(
                "codec learn diagnose event answer tenant config wire flink mapping backtest report cli"))
        .check(MAIN);
  }

  @ParameterizedTest(name = "{0} uses {1}")
  @CsvSource({
    "codec, codec",
    "learn, learn",
    "diagnose, diagnose codec",
    "event, event diagnose codec",
    "answer, answer event",
    "tenant, tenant answer event learn diagnose codec",
    "config, config tenant answer event learn diagnose",
    "wire, wire event diagnose codec",
    "flink, flink wire config tenant answer event learn diagnose codec",
    "report, report diagnose",
    "mapping, mapping event config",
    "backtest, backtest mapping report flink wire config tenant answer event learn diagnose codec"
  })
  void packageUsesOnlyThoseBelowIt(String name, String allowed) {
    noClasses()
        .that()
        .resideInAnyPackage(own(name))
        .should()
        .dependOnClassesThat(
            resideInAPackage("io.coverstream..").and(resideOutsideOfPackages(own(allowed))))
        .check(MAIN);
  }

  @Test
  void rulesAndMathematicsNeedNoLibrary() {
    classes()
        .that()
        .resideInAnyPackage(own("codec learn diagnose event answer tenant config"))
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("java..", "org.jspecify..", "io.coverstream..")
        .check(MAIN);
  }

  @Test
  void wireKnowsAvroAndJsonButNeitherFlinkNorKafka() {
    classes()
        .that()
        .resideInAnyPackage(own("wire"))
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "java..",
            "org.jspecify..",
            "io.coverstream..",
            "org.apache.avro..",
            "com.fasterxml.jackson..")
        .check(MAIN);
  }

  @Test
  void wireTakesOnlyValuesFromDiagnose() {
    noClasses()
        .that()
        .resideInAnyPackage(own("wire"))
        .should()
        .dependOnClassesThat(
            resideInAnyPackage(own("diagnose"))
                .and(describe("are neither records nor enums", ArchitectureTest::isNoValue)))
        .check(MAIN);
  }

  /** Avro's records change with their schema, and state must not. */
  @Test
  void noAvroRecordCanReachState() {
    noClasses()
        .that()
        .resideInAnyPackage(own("tenant flink"))
        .should()
        .dependOnClassesThat(
            assignableTo(IndexedRecord.class)
                .or(resideInAnyPackage("org.apache.avro.generic..", "org.apache.avro.specific..")))
        .check(MAIN);
  }

  private static boolean isNoValue(JavaClass type) {
    return !type.getBaseComponentType().isRecord() && !type.getBaseComponentType().isEnum();
  }

  private static String[] own(String names) {
    return Stream.of(names.split(" "))
        .map(name -> "io.coverstream." + name + "..")
        .toArray(String[]::new);
  }
}
