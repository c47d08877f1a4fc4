// What holds for the whole run: what to do, its counts, the groups that need attention, and its settings.

function recommendationBox({ recommendation }) {
  return recommendation && el("section", { id: "recommended", class: `verdict ${recommendation.run == null ? "TOO_FEW" : "OK"}` },
    el("h2", {}, recommendation.headline), el("p", {}, recommendation.reason));
}

function adviceSection({ advice }) {
  const item = ({ text, settings }) =>
    el("li", {}, el("p", {}, text), Object.entries(settings).map(([key, value]) => el("code", {}, `${key}=${value}`)));
  return advice.length > 0 && section("advice", "What to change", null, el("ul", {}, advice.map(item)));
}

/** The first figure is the sum of the next three. Rejected and late records are counted apart. */
function totalsStrip({ totals }) {
  const figures = [
    [totals.requests, "requests, of which"], [totals.labelled, "labelled and judged"],
    [totals.requests - totals.labelled - totals.unlabelled, "labelled but in warm-up"], [totals.unlabelled, "never labelled"],
    [totals.rejected, "records rejected"], [totals.late, "records late"],
  ];
  return el("div", { class: "totals" }, figures.map(([n, what]) => el("div", {}, el("b", {}, count(n)), el("span", {}, what))));
}

function notesList({ notes }) {
  return notes.length > 0 && el("ul", { class: "notes" }, notes.map((note) => el("li", {}, note)));
}

function attentionSection(report) {
  if (report.attention.length === 0) return null;
  const linked = (column, target, changes) => ({
    ...column,
    cell: (row) => (report.views.some((view) => sameTenant(view, row) && view.level === row.level)
      ? link({ ...viewNames(row), ...changes(row) }, target, column.cell(row))
      : column.cell(row)),
  });
  const columns = [
    linked(groupColumn, "over-time", ({ group }) => ({ group })),
    report.totals.tenants > 1 && linked(nameColumn("Tenant", tenantName), "tenant", () => ({ group: null })),
    statusColumn,
    numberColumn("Target", (row) => row.level, shortPercent),
    numberColumn("Coverage", (row) => row.coverage, percent),
    numberColumn("Labelled", (row) => row.labelled, count),
    wordsColumn("Why", (row) => `${row.message} ${spellSentence(row)}`),
  ];
  return section("attention", "Groups that need attention", "Worst first.",
    table(columns.filter(Boolean), report.attention, 8, "attention-"),
    report.attentionLeftOut > 0 && aside(`${count(report.attentionLeftOut)} more are left out here; summary.json has them all.`));
}

function rejectsSection({ rejects }) {
  const columns = [
    nameColumn("Reason", (row) => row.reason),
    numberColumn("Records", (row) => row.count, count),
    wordsColumn("For example", (row) => row.example),
  ];
  return rejects.length > 0 && section("rejects", "Rejected records",
    "These took no part in any figure on this page. rejects.csv lists each one.", table(columns, rejects, FIRST_ROWS, "rejects-"));
}

const GLOSSARY = [
  ["Coverage", "The share of labelled requests whose true value fell inside the answer that was served."],
  ["Target", "The coverage that was asked for, also called the level."],
  ["Group", "A named set of requests, such as one city. Groups may overlap."],
  ["Score", "How wrong the model was on one request. It is covered if it is at most the threshold."],
  ["Interval score", "An interval's width, plus 2 / (1 − target) times the distance by which it missed. Lower is better."],
  ["Warm-up", "A tenant's first requests get no answer. They count neither as covered nor as missed."],
];

function aboutSection({ settings }) {
  return section("settings", "About this run", null,
    pair(titled("Words used here", terms(GLOSSARY)), settings.length > 0 && titled("Settings", terms(settings))));
}
