package io.coverstream.replica;

import io.coverstream.api.PublicApi;
import io.coverstream.event.LabelFields;
import java.util.concurrent.CompletableFuture;

/** One label for a {@link Replica} to send on. */
@PublicApi
public final class LabelBuilder extends LabelFields<LabelBuilder> {
  private final Replica replica;

  LabelBuilder(Replica replica, String tenant) {
    super(tenant);
    this.replica = replica;
  }

  /** Builds the label, and has the replica {@linkplain Replica#send send} it. */
  public boolean send() {
    return replica.send(build());
  }

  /** As {@link #send}, {@linkplain Replica#sendAsync without waiting}. */
  public CompletableFuture<Boolean> sendAsync() {
    return replica.sendAsync(build());
  }
}
