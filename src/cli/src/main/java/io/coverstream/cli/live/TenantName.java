package io.coverstream.cli.live;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.backtest.results.TextTable;
import io.coverstream.event.field.TenantKey;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments that name a tenant, and perhaps one of its models. */
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class TenantName {
  @Parameters(index = "0", paramLabel = "TENANT", description = "The tenant.")
  private String tenant;

  @Option(
      names = "--model",
      paramLabel = "NAME",
      description =
          "One of its models. Without it, `delete` takes them all, and the other commands the one named default.")
  private @Nullable String model;

  String tenant() {
    return tenant;
  }

  boolean namesModel() {
    return model != null;
  }

  TenantKey key() {
    return new TenantKey(tenant, requireNonNullElse(model, TenantKey.DEFAULT));
  }

  @Override
  public String toString() {
    return namesModel() ? RunningJob.name(key()) : TextTable.printable("tenant " + tenant);
  }
}
