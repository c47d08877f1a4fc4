package io.coverstream.event;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Warning;
import java.util.List;

/**
 * The answer to one request.
 *
 * @param time the request's time
 * @param labels how many labels the tenant had learned from
 * @param answers by rising level
 */
@PublicApi
public record Prediction(
    TenantKey key,
    String id,
    long time,
    long labels,
    List<Answer> answers,
    List<Warning> warnings,
    Reply reply)
    implements Output {
  /** The same, with one more warning. */
  public Prediction with(Warning warning) {
    return new Prediction(key, id, time, labels, answers, warning.after(warnings), reply);
  }
}
