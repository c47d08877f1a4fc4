// The sections for one view: one tenant at one level.

function groupsSection(view) {
  const columns = [
    view.charts ? { ...groupColumn, cell: (row) => link({ ...viewNames(view), group: row.group }, "over-time", groupColumn.cell(row)) } : groupColumn,
    { ...statusColumn, cell: (row) => el("span", { title: row.message }, badge(row.status)) },
    numberColumn("Coverage", (row) => row.coverage, percent),
    intervalColumn(view.groups, view.level),
    { title: "95% interval", kind: "number", cell: (row) => (row.low == null ? NONE : `${percent(row.low)} – ${percent(row.high)}`) },
    numberColumn("Labelled", (row) => row.labelled, count),
    numberColumn("Mean width", (row) => row.meanWidth, number),
    view.groups[0].intervalScore != null && numberColumn("Interval score", (row) => row.intervalScore, number),
  ];
  return section("groups", "Coverage per group",
    `How often the answer held the truth, worst group first. The dashed line is the target of ${shortPercent(view.level)}; ` +
      "the bar shows how far chance alone could move each figure. OK means that nothing points to a fault, allowing for a small tolerance and for how many groups were checked.",
    table(columns.filter(Boolean), view.groups, FIRST_ROWS, ""),
    view.groupsLeftOut > 0 && aside(`${plural(view.groupsLeftOut, "group")} that did better are left out here; summary.json has them all.`));
}

/** A point of a group's curve joins stretches of time until it can expect this many misses. */
const MISSES_PER_POINT = 3;

/** One group's coverage and labels over time, or null if the page does not hold them. */
function groupCurve({ level, charts: { overTime, groups } }, group) {
  if (group === ALL) return { x: overTime.x, coverage: seriesNamed(overTime, "coverage"), labels: seriesNamed(overTime, "weight") };
  if (!groups.coverage.series.some(({ name }) => name === group)) return null;
  const [shares, counts] = [seriesNamed(groups.coverage, group), seriesNamed(groups.labels, group)];
  const total = counts.reduce((sum, n) => sum + n, 0);
  const enough = Math.min(MISSES_PER_POINT / (1 - level), total / 8);
  const joined = [];
  let left = total;
  groups.coverage.x.forEach((x, i) => {
    if (!counts[i]) return;
    if (joined.length === 0 || (joined.at(-1).labels >= enough && left >= enough / 2)) joined.push({ x, labels: 0, covered: 0 });
    left -= counts[i];
    joined.at(-1).labels += counts[i];
    joined.at(-1).covered += counts[i] * shares[i];
  });
  return { x: joined.map(({ x }) => x), coverage: joined.map(({ covered, labels }) => covered / labels), labels: joined.map(({ labels }) => labels) };
}

function coverageChart(view, { group, lowSpell }, xAxis) {
  const { level } = view;
  const title = group === ALL ? "Coverage" : `Coverage of ${group}`;
  const curve = groupCurve(view, group);
  if (!curve) return titled(title, aside("This group has no labels, or its curve is left out to keep the page small."));
  const spell = lowSpell && { label: "Mean while low", y: curve.x.map((x) => (x >= lowSpell.since ? lowSpell.coverage : null)), color: COLORS[1], dash: DASHES[1] };
  const lines = [
    ...chanceBand(level, curve.labels),
    { label: "Coverage", y: curve.coverage, color: COLORS[0], spanGaps: true },
    spell,
    guide("Target", curve.x, level),
  ];
  return shareChart({ title, xAxis, x: curve.x, lines: lines.filter(Boolean) });
}

function overTimeSection(view, xAxis) {
  const { overTime } = view.charts;
  const chosen = view.groups.find(({ group }) => group === address().get("group")) ?? view.groups[0];
  const width = { label: "Mean width", y: seriesNamed(overTime, "width"), color: COLORS[0], spanGaps: true };
  return section("over-time", "Coverage and width over time",
    "By the time of the request. Coverage should stay mostly within the grey range, while the width (of the interval, the set " +
      "or the bare threshold) follows the model's errors. Drag across a chart to zoom all of them in; double-click to zoom out.",
    el("div", { class: "chosen" },
      menu("pick-group", "Group", view.groups, ({ group }) => groupName(group), chosen, ({ group }) => go({ ...viewNames(view), group })),
      el("p", {}, badge(chosen.status), " ", chosen.message, " ", el("b", {}, spellSentence(chosen)))),
    pair(
      coverageChart(view, chosen, xAxis),
      chart({ title: "Mean width of all requests", xAxis, x: overTime.x, lines: [width], range: fromZero })));
}

function sampleSection({ groups, charts: { sample, sampleStride, sampleHasBands } }, xAxis) {
  const y = (name) => seriesNamed(sample, name);
  const what = sampleHasBands ? "Label" : "Score";
  const served = sampleHasBands
    ? [
        ...band("Band", y("lower"), y("upper"), BLUE_SHADE, number),
        { label: "Forecast", y: y("forecast"), color: COLORS[0], width: 1 },
      ]
    : [{ label: "Threshold", y: y("upper"), color: COLORS[0], width: 1.25 }];
  const lines = [...served, { label: `${what}, covered`, y: y("covered"), ...dots(MUTED, 3.5) }, { label: `${what}, missed`, y: y("missed"), ...dots(COLORS[1], 7) }];
  const title = sampleStride === 1 ? "Every request" : `One request in ${count(sampleStride)}, of ${count(groups[0].requests)}`;
  return section("sample", sampleHasBands ? "Forecasts, bands and labels" : "Thresholds and scores",
    sampleHasBands
      ? "What was served and what then happened. The large dots fell outside their band."
      : "The threshold that was served and the score that followed. The large dots were not covered.",
    chart({ title, xAxis, x: sample.x, lines, height: 280 }),
    sampleHasBands && bandIsThin(y) && errorChart(y, sample.x, xAxis));
}

/** Whether the forecasts vary so much more than a usual band is wide that the band hardly shows. */
function bandIsThin(y) {
  const [forecasts, lower] = [y("forecast").filter((value) => value != null), y("lower")];
  const widths = y("upper").flatMap((upper, i) => (upper == null || lower[i] == null ? [] : [upper - lower[i]])).sort((a, b) => a - b);
  return widths[widths.length >> 1] < (Math.max(...forecasts) - Math.min(...forecasts)) / 10;
}

function errorChart(y, x, xAxis) {
  const forecast = y("forecast");
  const off = (name) => y(name).map((value, i) => (value == null || forecast[i] == null ? null : value - forecast[i]));
  const lines = [
    ...band("Band", off("lower"), off("upper"), BLUE_SHADE, number),
    { label: "Label, covered", y: off("covered"), ...dots(MUTED, 3.5) },
    { label: "Label, missed", y: off("missed"), ...dots(COLORS[1], 7) },
  ];
  return chart({ title: "The same, less the forecast", xAxis, x, lines });
}

const NAMED_GROUPS = 5;

/**
 * Each group's share of misses so far, in a chart for each run. The charts share their scale and their colours.
 * A run's first series is all requests, and the rest come worst first.
 */
function runningCharts(runs, title, level, xAxis) {
  const worstOfEach = Array.from({ length: NAMED_GROUPS }, (_, i) => runs.map((run) => run.running.series[i + 1]?.name)).flat();
  const named = [...new Set(worstOfEach.filter(Boolean))].slice(0, NAMED_GROUPS);
  // The first few labels swing a share between 0 and 1, which would flatten the rest of the chart.
  const settled = runs.flatMap((run) => run.running.series).flatMap(({ y }) => y.slice(Math.floor(y.length / 10)));
  const top = Math.min(1, 1.1 * settled.reduce((most, value) => Math.max(most, value ?? 0), 2 * (1 - level)));
  return runs.map(({ name: run, running: { x, series: [all, ...groups] } }) => {
    const lines = [
      ...groups.filter(({ name }) => !named.includes(name)).map(({ name, y }) => ({ label: name, y, color: FAINT, width: 1, class: "unlisted" })),
      { label: groupName(all.name), y: all.y, color: INK, width: 2.25 },
      ...named.flatMap((label, i) => groups.filter(({ name }) => name === label).map(({ y }) => ({ label, y, ...lineStyle(i) }))),
      guide("Target", x, 1 - level),
    ];
    return shareChart({ title: title(run), xAxis, x, lines, range: [0, top] });
  });
}

function learningSection({ level, charts: { runs } }, xAxis) {
  const { running, thetaNorm } = runs[0];
  const grey = running.series.length > NAMED_GROUPS + 1 ? ` The worst ${NAMED_GROUPS} groups are named; the next ${running.series.length - NAMED_GROUPS - 1} are grey.` : "";
  return section("learning", "How each group settles",
    `Each group's share of misses so far should settle at ${shortPercent(1 - level)}.${grey} ` +
      "‖θ‖∞ is the largest correction that the learner holds for any group: while it stays level, the learner is keeping up.",
    pair(runningCharts([runs[0]], () => "Running miscoverage per group", level, xAxis), thetaChart("Largest correction, ‖θ‖∞", thetaNorm, xAxis)));
}

function thetaChart(title, { x, series }, xAxis) {
  return x.length > 0 && chart({ title, xAxis, x, lines: [{ label: "‖θ‖∞", y: series[0].y, color: COLORS[0] }], range: fromZero });
}

function bucketsSection({ level, charts: { buckets } }) {
  // Buckets stand evenly apart, since a grid may be logarithmic. The blank ends keep the dots off the frame.
  const padded = [{}, ...buckets, {}];
  const x = padded.map((_, i) => i);
  const y = (field) => padded.map((bucket) => bucket[field] ?? null);
  const threshold = (i) => (padded[i]?.threshold == null ? "" : number(padded[i].threshold));
  const format = (i) => threshold(i) && `${threshold(i)} (${count(Math.round(padded[i].weight))} labels)`;
  const lines = [
    ...band("95% interval", y("low"), y("high"), BLUE_SHADE, percent),
    { label: "Coverage", y: y("coverage"), ...dots(COLORS[0], 7) },
    guide("Target", x, level),
  ];
  const xAxis = { label: "Threshold", format, tick: threshold, steps: [1, 2, 5, 10, 20, 50, 100, 200, 500] };
  return section("buckets", "Coverage by threshold",
    "Coverage should hold whether the answer was narrow or wide. A slope means that narrow answers miss too often " +
      "and wide ones make up for it. Thin buckets are joined with their neighbours.",
    buckets.length === 0
      ? aside("No labelled requests.")
      : shareChart({ title: "All requests, by the threshold that was served", xAxis, x, lines }));
}

function regretSection({ groups }) {
  const columns = [
    groupColumn,
    numberColumn("Pinball loss", (row) => row.pinballLoss, number),
    numberColumn("External regret", (row) => row.externalRegret, number),
    numberColumn("Swap regret", (row) => row.swapRegret, number),
    barColumn(groups, (row) => row.swapRegret),
  ];
  return section("regrets", "Loss and regret",
    "Per labelled request; lower is better. Pinball loss charges for misses and for needless width. External regret is the loss beyond " +
      "the best single threshold in hindsight, and is negative where adapting paid off. Swap regret is what correcting each " +
      "threshold separately would have saved; chance keeps it a little above zero.",
    table(columns, groups, 6, "loss-"));
}

function labelsSection({ groups, charts }, xAxis, byRow) {
  const missingShare = (row) => (row.requests ? row.unlabelled / row.requests : null);
  const delay = byRow ? orNone((millis) => plural(Math.round(millis / 1000), "row")) : duration;
  const delayName = (row) => {
    const from = charts.delays[charts.delays.indexOf(row) - 1]?.upTo;
    if (row.upTo === 0 || row.upTo == null) return row.upTo === 0 ? "At once" : "Longer";
    return from ? `${delay(from)} – ${delay(row.upTo)}` : `Up to ${delay(row.upTo)}`;
  };
  const perGroup = table([
    groupColumn,
    numberColumn("Mean delay", (row) => row.meanLabelDelay, delay),
    numberColumn("Never labelled", (row) => row.unlabelled, count),
    numberColumn("Share", missingShare, percent),
  ], [...groups].sort((a, b) => missingShare(b) - missingShare(a)), 6, "labels-");
  const delays = charts && titled("Time from request to label", table([
    { title: "Delay", cell: delayName },
    { title: "Labels", kind: "number", cell: (row) => count(row.count) },
    barColumn(charts.delays, (row) => row.count),
  ], charts.delays, Infinity, "delays-"));
  const missing = charts && groups[0].unlabelled > 0 && shareChart({
    title: "Requests that never got a label", xAxis, x: charts.overTime.x,
    lines: [{ label: "Share", y: seriesNamed(charts.overTime, "unlabelled"), color: COLORS[0] }],
  });
  return section("labels", "Label delays and missing labels",
    "The learner only learns when a label comes, and coverage says nothing of requests that never got one.",
    pair(delays, titled("Per group", perGroup)), missing && pair(missing));
}

function viewSections(report, view) {
  const xAxis = report.byRow ? X_AXES.rows : X_AXES.time;
  const comparisons = comparisonSections(report, view, xAxis);
  const labels = labelsSection(view, xAxis, report.byRow);
  if (!view.charts) {
    const why = "This tenant's charts are left out to keep the page small; the tenants that did worst have theirs. To see them, run on this tenant's rows alone.";
    return [groupsSection(view), section("left-out", "Charts", why), regretSection(view), labels, ...comparisons];
  }
  return [
    groupsSection(view), overTimeSection(view, xAxis), sampleSection(view, xAxis), learningSection(view, xAxis),
    bucketsSection(view), regretSection(view), labels, ...comparisons,
  ];
}
