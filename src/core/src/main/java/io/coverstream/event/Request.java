package io.coverstream.event;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Served;
import io.coverstream.event.field.TenantKey;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One request for an answer, which a topic holds as a {@code GroupEvent}. Once it is validated, its
 * groups and features are in name order.
 */
@PublicApi
public record Request(
    TenantKey key,
    String id,
    long time,
    List<Membership> groups,
    Forecast forecast,
    List<Feature> features,
    @Nullable String labelKey,
    Reply reply,
    Origin origin,
    @Nullable Served served)
    implements Event {
  /** Starts a request. Its id is new within the tenant and model. */
  public static Builder builder(String tenant, String id) {
    return new Builder(tenant, id);
  }

  /** Builds a request. */
  public static final class Builder extends RequestFields<Builder> {
    private Builder(String tenant, String id) {
      super(tenant, id);
    }
  }

  /** A request that the job is to answer. */
  public Request(
      TenantKey key,
      String id,
      long time,
      List<Membership> groups,
      Forecast forecast,
      List<Feature> features,
      @Nullable String labelKey,
      Reply reply,
      Origin origin) {
    this(key, id, time, groups, forecast, features, labelKey, reply, origin, null);
  }

  /** A request without features or a label key. */
  public Request(
      TenantKey key,
      String id,
      long time,
      List<Membership> groups,
      Forecast forecast,
      Reply reply,
      Origin origin) {
    this(key, id, time, groups, forecast, List.of(), null, reply, origin);
  }

  /** The same request with other groups and features. */
  public Request with(List<Membership> otherGroups, List<Feature> otherFeatures) {
    return new Request(
        key, id, time, otherGroups, forecast, otherFeatures, labelKey, reply, origin, served);
  }

  public Request withReply(Reply other) {
    return new Request(key, id, time, groups, forecast, features, labelKey, other, origin, served);
  }

  public Request withServed(@Nullable Served answered) {
    return new Request(
        key, id, time, groups, forecast, features, labelKey, reply, origin, answered);
  }
}
