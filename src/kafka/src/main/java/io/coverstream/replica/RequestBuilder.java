package io.coverstream.replica;

import io.coverstream.api.PublicApi;
import io.coverstream.event.Prediction;
import io.coverstream.event.RequestFields;

/** One request to a {@link Replica}. */
@PublicApi
public final class RequestBuilder extends RequestFields<RequestBuilder> {
  private final Replica replica;

  RequestBuilder(Replica replica, String tenant, String id) {
    super(tenant, id);
    this.replica = replica;
  }

  /** Builds the request, and has the replica {@linkplain Replica#answer answer} it. */
  public Prediction answer() {
    return replica.answer(build());
  }
}
