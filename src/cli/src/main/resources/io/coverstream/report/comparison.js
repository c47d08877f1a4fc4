// Runs of the same events under other settings, side by side.

/** A level that only a compared run has cannot be picked, so it is always shown. */
function comparisonSections(report, view, xAxis) {
  return report.comparisons
    .filter(({ level }) => level === view.level || !report.views.some((other) => other.level === level))
    .map((comparison) => comparisonSection(comparison, report, view, xAxis));
}

function comparisonSection(comparison, report, view, xAxis) {
  const columns = [
    nameColumn("Run", (row) => row.name),
    numberColumn("Coverage", (row) => row.coverage, percent),
    numberColumn("Worst group's error", (row) => row.worstGroupError, points),
    nameColumn("Worst group", (row) => (row.worstGroup == null ? NONE : groupName(row.worstGroup))),
    numberColumn("Groups off target", (row) => row.failedGroups, count),
    numberColumn("Mean width", (row) => row.meanWidth, number),
    comparison.rows.some((row) => row.intervalScore != null) && numberColumn("Interval score", (row) => row.intervalScore, number),
    numberColumn("Pinball loss", (row) => row.pinballLoss, number),
    numberColumn("External regret", (row) => row.externalRegret, number),
    numberColumn("Swap regret", (row) => row.swapRegret, number),
    numberColumn("Labelled", (row) => row.labelled, count),
  ];
  const lines = ({ series }) => series.map(({ name, y }, i) => ({ label: name, y, spanGaps: true, ...lineStyle(i) }));
  const { level, coverage, width } = comparison;
  const runs = (level === view.level && view.charts?.runs) || [];
  const of = report.totals.tenants > 1 ? ` (${tenantName(view)})` : "";
  return section(`comparison-${level}`, "Comparison",
    `The same requests under each setting, over all tenants, at a target of ${shortPercent(level)}. The rest of this page shows the first. ` +
      "Look for no group off target, and then for a low interval score, set size or loss. A small group's error is mostly chance.",
    table(columns.filter(Boolean), comparison.rows, Infinity, "comparison-"),
    comparison.note && aside(comparison.note),
    pair(
      shareChart({ title: "Coverage", xAxis, x: coverage.x, lines: [...lines(coverage), guide("Target", coverage.x, level)] }),
      chart({ title: "Mean width", xAxis, x: width.x, lines: lines(width), range: fromZero })),
    pair(runs.length > 0 && runningCharts(runs, (run) => `Running miscoverage: ${run}${of}`, level, xAxis)),
    pair(runs.map((run) => thetaChart(`‖θ‖∞: ${run.name}${of}`, run.thetaNorm, xAxis))));
}

/** Models of one tenant that met the same labels, with a row for each figure of each pair. */
function modelsSection({ models, modelsLeftOut, views }) {
  const manyTenants = new Set(views.map((view) => view.tenant)).size > 1;
  const signed = (format) => (value) => (value > 0 ? "+" : "") + format(value);
  const rowsOf = (pair) =>
    [["Coverage", pair.coverage, percent, points], ["Mean width", pair.width, number, number], ["Interval score", pair.intervalScore, number, number]]
      .filter(([, figure]) => figure)
      .map(([name, figure, format, gap]) => ({ name, ...figure, format, gap: signed(gap) }));
  const figure = (title, cell) => ({ title: el("bdi", {}, title), kind: "number", cell });
  const pairTable = (pair) => el("div", { class: "models" },
    el("p", {}, el("b", {}, pair.verdict), ` ${plural(pair.pairs, "pair")} at a target of ${shortPercent(pair.level)}`,
      manyTenants && [", of ", el("bdi", {}, pair.tenant)], "."),
    table([
      { title: "Figure", kind: "name", cell: (row) => row.name },
      figure(pair.first, (row) => row.format(row.first)),
      figure(pair.second, (row) => row.format(row.second)),
      figure("Difference", (row) => row.gap(row.second - row.first)),
      figure("95% interval", (row) => (row.low == null ? NONE : `${row.gap(row.low)} to ${row.gap(row.high)}`)),
    ], rowsOf(pair), Infinity, "models-"));
  return models.length > 0 && section("models", "Models on the same labels",
    "Each request is paired with the other model's for the same label. The interval score is the width plus a penalty for each miss, so lower is better.",
    models.map(pairTable),
    modelsLeftOut > 0 && aside(`${count(modelsLeftOut)} more are left out here; summary.json has them all.`));
}
