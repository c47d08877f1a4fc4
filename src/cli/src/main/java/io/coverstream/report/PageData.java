package io.coverstream.report;

import com.fasterxml.jackson.databind.util.RawValue;
import io.coverstream.diagnose.Status;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Chooses what fits in the page. Each list is sorted worst first and cut off at its budget. */
final class PageData {
  // With the scripts and styles, these budgets keep the page under 5 MB.
  private static final int ATTENTION_BYTES = 250_000;
  private static final int COMPARISON_BYTES = 400_000;
  private static final int MODEL_BYTES = 50_000;
  private static final int TABLE_BYTES = 1_900_000;
  private static final int CHART_BYTES = 2_100_000;

  /** The worst views, which a reader is likeliest to open, get more than an equal share. */
  private static final int FAVOURED_VIEWS = 10;

  private static final int FAVOURED_SHARE = 40;

  /** Room for a view's worst few groups, however many views there are. */
  private static final int LEAST_SHARE = 600;

  /** The names of what {@link #row} lists. Rows are arrays, since keys would triple their size. */
  private static final List<String> GROUP_FIELDS =
      List.of(
          "group",
          "status",
          "message",
          "requests",
          "labelled",
          "unlabelled",
          "coverage",
          "low",
          "high",
          "meanWidth",
          "pinballLoss",
          "externalRegret",
          "swapRegret",
          "meanLabelDelay",
          "intervalScore",
          "lowSpell");

  record Page(
      Report.Totals totals,
      List<String> notes,
      List<List<String>> settings,
      boolean byRow,
      List<RawValue> attention,
      int attentionLeftOut,
      List<String> groupFields,
      List<View> views,
      int viewsLeftOut,
      List<Report.Rejects> rejects,
      List<RawValue> comparisons,
      List<RawValue> models,
      int modelsLeftOut,
      List<String> findings,
      @Nullable Recommendation recommendation,
      List<Advice> advice) {}

  record View(
      String tenant,
      String model,
      double level,
      Status status,
      List<RawValue> groups,
      int groupsLeftOut,
      @Nullable RawValue charts) {

    View with(RawValue drawn) {
      return new View(tenant, model, level, status, groups, groupsLeftOut, drawn);
    }
  }

  private PageData() {}

  static String json(Report report) {
    List<RawValue> attention = fit(report.attention().stream(), ATTENTION_BYTES);
    List<View> views = tables(report.views());
    List<RawValue> charts =
        fit(
            report.views().stream().limit(views.size()).map(view -> view.charts().get()),
            CHART_BYTES);
    for (int i = 0; i < charts.size(); i++) {
      views.set(i, views.get(i).with(charts.get(i)));
    }
    List<RawValue> comparisons = fit(report.comparisons().stream(), COMPARISON_BYTES);
    List<RawValue> models = fit(report.models().stream(), MODEL_BYTES);
    List<String> notes = new ArrayList<>(report.notes());
    if (comparisons.size() < report.comparisons().size()) {
      notes.add("The comparison is too large to show for every target; summary.json has it all.");
    }
    return PageJson.of(
        new Page(
            report.totals(),
            notes,
            report.settings().entrySet().stream()
                .map(e -> List.of(e.getKey(), e.getValue()))
                .toList(),
            report.byRow(),
            attention,
            report.attention().size() - attention.size(),
            GROUP_FIELDS,
            views,
            report.views().size() - views.size(),
            report.rejects(),
            comparisons,
            models,
            report.models().size() - models.size(),
            report.verdict().findings(),
            report.recommendation(),
            report.advice()));
  }

  private static List<View> tables(List<Report.View> all) {
    List<View> views = new ArrayList<>();
    int budget = TABLE_BYTES;
    for (Report.View view : all) {
      int left = all.size() - views.size();
      int shares = views.size() < FAVOURED_VIEWS ? Math.min(left, FAVOURED_SHARE) : left;
      // The last tenth is for the view's own name and all-rows group.
      int share = Math.max(LEAST_SHARE, budget / shares / 10 * 9);
      GroupResult whole = view.all();
      List<RawValue> rows = fit(view.groups().stream().map(PageData::row), share);
      int leftOut = view.groups().size() - rows.size();
      rows.add(0, new RawValue(PageJson.of(row(whole))));
      View table =
          new View(
              whole.tenant(), whole.model(), whole.level(), view.status(), rows, leftOut, null);
      budget -= PageJson.of(table).length() + 1;
      if (budget < 0) {
        break;
      }
      views.add(table);
    }
    return views;
  }

  private static List<@Nullable Object> row(GroupResult g) {
    return Arrays.<@Nullable Object>asList(
        g.group(),
        g.status(),
        g.needsAttention() ? g.message() : null,
        g.requests(),
        g.labelled(),
        g.unlabelled(),
        g.coverage(),
        g.low(),
        g.high(),
        g.meanWidth(),
        g.pinballLoss(),
        g.externalRegret(),
        g.swapRegret(),
        g.meanLabelDelay(),
        g.intervalScore(),
        g.lowSpell());
  }

  /** The leading items whose JSON fits the budget. Later ones are never computed. */
  private static List<RawValue> fit(Stream<?> items, int budget) {
    List<RawValue> kept = new ArrayList<>();
    int left = budget;
    for (Iterator<?> each = items.iterator(); each.hasNext(); ) {
      String json = PageJson.of(each.next());
      left -= json.length() + 1;
      if (left < 0) {
        break;
      }
      kept.add(new RawValue(json));
    }
    return kept;
  }
}
