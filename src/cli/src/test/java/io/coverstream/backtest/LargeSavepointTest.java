package io.coverstream.backtest;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.job.launch.SavedTenants;
import io.coverstream.tenant.TenantSummary;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LargeSavepointTest {
  @TempDir Path dir;

  /** Flink keeps at most 5 MB of a snapshot in memory, and collects no row above 2 MB. */
  @Test
  void aTenantAboveFlinksLimitsInMemoryIsSavedAndReadBack() throws Exception {
    List<String> shops = IntStream.range(0, 12_000).mapToObj(n -> "x".repeat(200) + n).toList();
    Path file =
        Files.write(
            dir.resolve("shops.csv"),
            Stream.concat(
                    Stream.of("shop,forecast,label"), shops.stream().map(shop -> shop + ",10,11"))
                .toList());
    Path savepoints = dir.resolve("savepoints");

    CommandRun.of(dir, "--input", file, "--group-by", "shop", "--savepoint", savepoints)
        .succeeded();

    List<TenantSummary> tenants = new ArrayList<>();
    try (Stream<Path> saved = Files.list(savepoints)) {
      SavedTenants.read(saved.findAny().orElseThrow().toString(), tenants::add);
    }
    assertThat(tenants).hasSize(1);
    assertThat(tenants.get(0).terms().stream().map(TenantSummary.Term::group).distinct().count())
        .as("the shops and the all-rows group")
        .isEqualTo(shops.size() + 1);
  }
}
