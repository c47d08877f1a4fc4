package io.coverstream.wire;

import static io.coverstream.wire.field.FieldReader.ITEM;

import io.coverstream.event.Reason;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Thresholds;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.FieldWriter;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The schemas' {@code Answer}. A score's echo and a request's {@code served} have the same type, so
 * that a caller can copy them; there, only the level and thresholds count.
 */
record AnswerFields(
    Thresholds thresholds,
    String kind,
    @Nullable Double lower,
    @Nullable Double upper,
    List<String> classes) {

  static AnswerFields of(Answer answer) {
    return new AnswerFields(
        answer.thresholds(),
        answer.kind().name(),
        answer.lower(),
        answer.upper(),
        answer.classes());
  }

  static AnswerFields echo(Thresholds thresholds) {
    return new AnswerFields(thresholds, FieldReader.UNKNOWN, null, null, List.of());
  }

  static AnswerFields read(FieldReader in, int classLimit) {
    double level = in.number("level");
    String kind = in.symbol("kind", Symbols.KINDS);
    Thresholds thresholds =
        new Thresholds(
            level,
            in.optionalNumber("threshold"),
            in.optionalNumber("lower_tail"),
            in.optionalNumber("upper_tail"),
            in.sortedMap("class_thresholds", classLimit, item -> item.number(ITEM)));
    return new AnswerFields(
        thresholds,
        kind,
        in.optionalNumber("lower"),
        in.optionalNumber("upper"),
        in.list("classes", classLimit, item -> item.text(ITEM)));
  }

  static Answer readAnswer(FieldReader in) {
    AnswerFields read = read(in, SharedFields.NO_LIMIT);
    Answer.Kind kind = Symbols.constant(Answer.Kind.class, "kind", read.kind);
    return new Answer(read.thresholds, kind, read.lower, read.upper, read.classes);
  }

  /** An answer that has lost its thresholds must not pass for one in warm-up. */
  Thresholds served() {
    if (thresholds.isEmpty() && (lower != null || upper != null || !classes.isEmpty())) {
      throw new BadRecord(
          Reason.MISSING_FIELD,
          "served: an answer has an interval or a set, but no threshold; copy the answers as they were given.");
    }
    return thresholds;
  }

  void write(FieldWriter out) {
    out.number("level", thresholds.level());
    out.symbol("kind", Symbols.KINDS, kind);
    out.optionalNumber("threshold", thresholds.threshold());
    out.optionalNumber("lower_tail", thresholds.lowerTail());
    out.optionalNumber("upper_tail", thresholds.upperTail());
    out.map(
        "class_thresholds",
        thresholds.perClass().entrySet(),
        Map.Entry::getKey,
        (entry, to) -> to.number(ITEM, entry.getValue()));
    out.optionalNumber("lower", lower);
    out.optionalNumber("upper", upper);
    out.list("classes", classes, (name, to) -> to.text(ITEM, name));
  }
}
