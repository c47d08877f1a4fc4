package io.coverstream.mapping.record;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Request;
import io.coverstream.event.field.Reply;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Chooses the headers that a prediction repeats. Any other may hold a secret or personal data. */
final class CopiedHeaders {
  /** In these, _ stands for any separator or none. Baggage is left out, since it holds anything. */
  private static final Pattern USUAL =
      Pattern.compile(
          String.join(
                  "|",
                  "(x|ce|kafka|jms)?_(trace(_parent|_state)?|correlation|reply(_to|_topic|_partition))",
                  ".*(trace|span|correlation|request)_id",
                  "b3|x_b3_(sampled|flags)|x_datadog_(parent_id|sampling_priority)",
                  "x_cloud_trace_context|grpc_trace_bin|sentry_trace")
              .replace("_", "[-_.]?"),
          Pattern.CASE_INSENSITIVE);

  private final Set<String> named;

  CopiedHeaders(Settings settings) {
    named = settings.get(Options.PREDICTION_HEADERS);
  }

  /** The request, with those of its record's headers that are to be copied. */
  Request addTo(Request request, List<Reply.Header> headers) {
    if (headers.isEmpty()) {
      return request;
    }
    List<Reply.Header> copied =
        headers.stream()
            .filter(each -> named.contains(each.key()) || USUAL.matcher(each.key()).matches())
            .toList();
    return request.withReply(new Reply(request.reply().partition(), copied));
  }
}
