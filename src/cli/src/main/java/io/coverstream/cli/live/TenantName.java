package io.coverstream.cli.live;

import io.coverstream.event.field.TenantKey;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments that name one model of one tenant. */
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class TenantName {
  @Parameters(index = "0", paramLabel = "TENANT", description = "The tenant.")
  private String tenant;

  @Option(
      names = "--model",
      paramLabel = "NAME",
      description = "Its model (default: ${DEFAULT-VALUE}).")
  private String model = TenantKey.DEFAULT;

  TenantKey key() {
    return new TenantKey(tenant, model);
  }
}
