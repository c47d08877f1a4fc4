package io.coverstream.wire;

import static io.coverstream.wire.SharedFields.NO_LIMIT;
import static io.coverstream.wire.field.FieldReader.ITEM;

import io.coverstream.event.Diagnostics;
import io.coverstream.event.Outcome;
import io.coverstream.event.Outcome.Judgement;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.field.ColumnWriter;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.FieldWriter;

/** {@code Prediction}, {@code Rejection} and {@code Outcome}, field by field. */
final class OutputFields {
  private OutputFields() {}

  static void write(Output output, FieldWriter out) {
    if (output instanceof Prediction prediction) {
      writePrediction(prediction, out);
    } else if (output instanceof Diagnostics diagnostics) {
      DiagnosticsFields.write(diagnostics, out);
    } else if (output instanceof Rejection rejection) {
      writeRejection(rejection, out);
    } else {
      writeOutcome((Outcome) output, out);
    }
  }

  private static void writePrediction(Prediction prediction, FieldWriter out) {
    SharedFields.writeKey(prediction.key(), out);
    out.text("id", prediction.id());
    out.integer("time", prediction.time());
    out.integer("labels", prediction.labels());
    out.list(
        "answers",
        prediction.answers(),
        (answer, to) -> to.nested(ITEM, AnswerFields.of(answer), AnswerFields::write));
    SharedFields.writeWarnings(prediction.warnings(), out);
  }

  static Prediction readPrediction(FieldReader in) {
    return new Prediction(
        SharedFields.readKey(in),
        in.text("id"),
        in.int64("time"),
        in.int64("labels"),
        in.list("answers", NO_LIMIT, AnswerFields::readAnswer),
        SharedFields.readWarnings(in),
        Reply.PLAIN);
  }

  static void writeRejection(Rejection rejection, ColumnWriter out) {
    Origin origin = rejection.origin();
    TenantKey key = rejection.key();
    out.text("source", origin.source());
    out.integer("partition", origin.partition());
    out.integer("offset", origin.offset());
    out.optionalText("tenant", key == null ? null : key.tenant());
    out.optionalText("model", key == null ? null : key.model());
    out.optionalText("id", rejection.id());
    out.text("reason", rejection.reason().name());
    out.text("message", rejection.message());
    byte[] content = origin.content();
    out.optional("content", content != null);
    if (content != null) {
      out.bytes("content", content);
    }
  }

  static Rejection readRejection(FieldReader in) {
    String source = in.text("source");
    int partition = in.int32("partition");
    long offset = in.int64("offset");
    String tenant = in.optionalText("tenant");
    String model = in.optionalText("model");
    String id = in.optionalText("id");
    Reason reason = Symbols.constant(Reason.class, "reason", in.text("reason"));
    String message = in.text("message");
    byte[] content = in.has("content") ? in.bytes("content") : null;
    TenantKey key = tenant == null || model == null ? null : new TenantKey(tenant, model);
    return new Rejection(new Origin(source, partition, offset, content), key, id, reason, message);
  }

  private static void writeOutcome(Outcome outcome, FieldWriter out) {
    writeOutcomeV1(outcome, out);
    LabelDetails details = outcome.details();
    out.optionalText("label_key", details.key());
    out.optionalInteger("revision", details.revision() == 0 ? null : details.revision());
    out.optionalNumber(
        "label_probability", details.probability() == 1 ? null : details.probability());
  }

  static void writeOutcomeV1(Outcome outcome, FieldWriter out) {
    SharedFields.writeKey(outcome.key(), out);
    out.text("id", outcome.id());
    out.integer("time", outcome.time());
    SharedFields.writeGroups(outcome.groups(), out);
    out.optionalNumber("forecast", outcome.forecast());
    out.optionalInteger("label_time", outcome.labelTime());
    out.optionalNumber("label", outcome.label());
    out.optionalText("label_class", outcome.labelClass());
    out.list(
        "judgements",
        outcome.judgements(),
        (judgement, to) -> to.nested(ITEM, judgement, OutputFields::writeJudgement));
    SharedFields.writeWarnings(outcome.warnings(), out);
  }

  static Outcome readOutcome(FieldReader in) {
    return new Outcome(
        SharedFields.readKey(in),
        in.text("id"),
        in.int64("time"),
        SharedFields.readGroups(in, NO_LIMIT),
        in.optionalNumber("forecast"),
        in.has("label_time") ? in.int64("label_time") : null,
        in.optionalNumber("label"),
        in.optionalText("label_class"),
        in.list("judgements", NO_LIMIT, OutputFields::readJudgement),
        SharedFields.readWarnings(in),
        LabelDetails.of(
            in.optionalText("label_key"),
            in.has("revision") ? in.int64("revision") : 0,
            in.has("label_probability") ? in.number("label_probability") : 1));
  }

  private static void writeJudgement(Judgement judgement, FieldWriter out) {
    out.nested("answer", AnswerFields.of(judgement.answer()), AnswerFields::write);
    out.optionalNumber("threshold", judgement.threshold());
    out.optionalNumber("score", judgement.score());
    Boolean covered = judgement.covered();
    out.optional("covered", covered != null);
    if (covered != null) {
      out.flag("covered", covered);
    }
    out.optionalNumber("width", judgement.width());
    out.flag("clipped", judgement.clipped());
  }

  private static Judgement readJudgement(FieldReader in) {
    return new Judgement(
        in.nested("answer", AnswerFields::readAnswer),
        in.optionalNumber("threshold"),
        in.optionalNumber("score"),
        in.has("covered") ? in.flag("covered") : null,
        in.optionalNumber("width"),
        in.flag("clipped"));
  }
}
