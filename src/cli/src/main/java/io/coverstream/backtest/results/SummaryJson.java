package io.coverstream.backtest.results;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import io.coverstream.backtest.stats.ComparedRuns;
import io.coverstream.backtest.stats.LabelMatch;
import io.coverstream.backtest.stats.LevelResult;
import io.coverstream.backtest.stats.PooledLevel;
import io.coverstream.backtest.stats.RunResult;
import io.coverstream.backtest.stats.RunVerdicts;
import io.coverstream.event.field.Slice;
import io.coverstream.report.Advice;
import io.coverstream.report.Comparison;
import io.coverstream.report.GroupResult;
import io.coverstream.report.LowSpell;
import io.coverstream.report.ModelPair;
import io.coverstream.report.Recommendation;
import io.coverstream.report.Report;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes summary.json. Its keys are a stored format, so each is spelled out here. */
final class SummaryJson {
  private static final int VERSION = 1;
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
          .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .build();

  private final JsonGenerator json;

  private SummaryJson(JsonGenerator json) {
    this.json = json;
  }

  static void write(ComparedRuns runs, OutputStream out) throws IOException {
    DefaultIndenter indenter = new DefaultIndenter("  ", "\n");
    try (JsonGenerator json = JSON.createGenerator(out)) {
      json.setPrettyPrinter(
          new DefaultPrettyPrinter().withObjectIndenter(indenter).withArrayIndenter(indenter));
      new SummaryJson(json).summary(runs);
    }
    out.write('\n');
  }

  private void summary(ComparedRuns runs) throws IOException {
    RunResult run = runs.main();
    json.writeStartObject();
    json.writeNumberField("version", VERSION);
    json.writeStringField("title", run.description().title());
    json.writeStringField("status", runs.verdict().status().name());
    json.writeStringField("verdict", runs.verdict().headline());
    json.writeBooleanField("alert", run.alert());
    Recommendation choice = runs.recommendation();
    if (choice != null) {
      json.writeStringField("recommended", choice.run());
      json.writeStringField("recommended_reason", choice.reason());
    }
    totals(run);
    texts("findings", runs.verdict().findings());
    texts("doubts", run.description().doubts());
    texts("notes", run.notes());
    advice(runs.advice());
    slices(run);
    settings(run.description().settings());
    groups(run);
    if (!run.models().isEmpty()) {
      json.writeArrayFieldStart("model_comparison");
      for (ModelPair pair : run.models()) {
        pair(pair);
      }
      json.writeEndArray();
    }
    if (!runs.comparisons().isEmpty()) {
      json.writeArrayFieldStart("comparison");
      for (Map.Entry<String, RunResult> compared : runs.byName().entrySet()) {
        compared(compared.getKey(), compared.getValue());
      }
      json.writeEndArray();
    }
    json.writeEndObject();
  }

  private void totals(RunResult run) throws IOException {
    Report.Totals totals = run.totals();
    json.writeNumberField("tenants", totals.tenants());
    json.writeNumberField("requests", totals.requests());
    json.writeNumberField("labelled", totals.labelled());
    json.writeNumberField("unlabelled", totals.unlabelled());
    json.writeNumberField("warm_up", totals.warmUp());
    json.writeNumberField("labelled_in_warm_up", totals.labelledInWarmUp());
    json.writeNumberField("late", totals.late());
    json.writeNumberField("revised", run.revisions().revised());
    json.writeNumberField("retracted", run.revisions().retracted());
    LabelMatch match = run.description().match();
    if (match != null) {
      json.writeNumberField("unmatched_requests", match.unmatchedRequests());
      json.writeNumberField("unmatched_labels", match.unmatchedLabels());
    }
    json.writeNumberField("rejected", totals.rejected());
    json.writeObjectFieldStart("rejected_by_reason");
    for (Report.Rejects rejects : run.rejects()) {
      json.writeNumberField(rejects.reason(), rejects.count());
    }
    json.writeEndObject();
  }

  private void texts(String key, List<String> texts) throws IOException {
    json.writeArrayFieldStart(key);
    for (String text : texts) {
      json.writeString(text);
    }
    json.writeEndArray();
  }

  private void advice(List<Advice> advice) throws IOException {
    json.writeArrayFieldStart("advice");
    for (Advice each : advice) {
      json.writeStartObject();
      json.writeStringField("text", each.text());
      settings(each.settings());
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  private void slices(RunResult run) throws IOException {
    json.writeArrayFieldStart("low_slices");
    for (LevelResult level : run.levels()) {
      Slice slice = level.slice();
      if (slice != null) {
        json.writeStartObject();
        json.writeStringField("tenant", level.all().tenant());
        json.writeStringField("model", level.all().model());
        figure("level", level.all().level());
        json.writeStringField("slice", slice.name());
        json.writeEndObject();
      }
    }
    json.writeEndArray();
  }

  private void settings(Map<String, String> settings) throws IOException {
    json.writeObjectFieldStart("settings");
    for (Map.Entry<String, String> setting : settings.entrySet()) {
      json.writeStringField(setting.getKey(), setting.getValue());
    }
    json.writeEndObject();
  }

  private void groups(RunResult run) throws IOException {
    json.writeArrayFieldStart("groups");
    for (GroupResult group : run.groups().toList()) {
      json.writeStartObject();
      json.writeStringField("tenant", group.tenant());
      json.writeStringField("model", group.model());
      figure("level", group.level());
      json.writeStringField("group", group.group());
      json.writeNumberField("labelled", group.labelled());
      figure("coverage", group.coverage());
      figure("coverage_low", group.low());
      figure("coverage_high", group.high());
      figure("pinball_loss", group.pinballLoss());
      figure("external_regret", group.externalRegret());
      figure("swap_regret", group.swapRegret());
      figure("mean_width", group.meanWidth());
      figure("interval_score", group.intervalScore());
      figure("weight", group.weight());
      figure("effective_labels", group.effectiveLabels());
      json.writeNumberField("requests", group.requests());
      json.writeNumberField("unlabelled", group.unlabelled());
      json.writeNumberField("warm_up", group.warmUp());
      figure("mean_label_delay_ms", group.meanLabelDelay());
      json.writeStringField("status", group.status().name());
      json.writeStringField("reason", group.reason());
      json.writeStringField("message", group.message());
      LowSpell spell = group.lowSpell();
      json.writeStringField(
          "low_since", spell == null ? null : Instant.ofEpochMilli(spell.since()).toString());
      json.writeNumberField("most_failed_windows", group.longestFailure());
      json.writeBooleanField("alert", RunVerdicts.alerts(group));
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  private void compared(String name, RunResult run) throws IOException {
    json.writeStartObject();
    json.writeStringField("run", name);
    settings(run.description().settings());
    json.writeArrayFieldStart("levels");
    for (Map.Entry<Double, PooledLevel> level : PooledLevel.byLevel(run.compared()).entrySet()) {
      Comparison.Row row = level.getValue().row(name);
      json.writeStartObject();
      figure("level", level.getKey());
      json.writeNumberField("labelled", row.labelled());
      figure("coverage", row.coverage());
      json.writeStringField("worst_group", row.worstGroup());
      figure("worst_group_error", row.worstGroupError());
      json.writeNumberField("failed_groups", row.failedGroups());
      figure("mean_width", row.meanWidth());
      figure("interval_score", row.intervalScore());
      figure("pinball_loss", row.pinballLoss());
      figure("external_regret", row.externalRegret());
      figure("swap_regret", row.swapRegret());
      json.writeEndObject();
    }
    json.writeEndArray();
    groups(run);
    json.writeEndObject();
  }

  private void pair(ModelPair pair) throws IOException {
    json.writeStartObject();
    json.writeStringField("tenant", pair.tenant());
    figure("level", pair.level());
    json.writeStringField("first", pair.first());
    json.writeStringField("second", pair.second());
    json.writeNumberField("pairs", pair.pairs());
    difference("coverage", pair.coverage());
    difference("mean_width", pair.width());
    difference("interval_score", pair.intervalScore());
    json.writeStringField("better", pair.better());
    json.writeStringField("verdict", pair.verdict());
    json.writeEndObject();
  }

  private void difference(String key, ModelPair.@Nullable Difference figure) throws IOException {
    if (figure == null) {
      json.writeNullField(key);
      return;
    }
    json.writeObjectFieldStart(key);
    figure("first", figure.first());
    figure("second", figure.second());
    figure("difference", figure.difference());
    figure("difference_low", figure.low());
    figure("difference_high", figure.high());
    json.writeEndObject();
  }

  /** JSON has no infinity, which a sum of huge scores can reach. */
  private void figure(String key, @Nullable Double value) throws IOException {
    if (value == null || !Double.isFinite(value)) {
      json.writeNullField(key);
    } else {
      json.writeNumberField(key, value);
    }
  }
}
