// What holds for the whole run: its counts, the groups that need attention, and its settings.

function totalsStrip({ totals }) {
  const figures = [
    [totals.requests, "requests"], [totals.labelled, "labelled and judged"], [totals.unlabelled, "never labelled"],
    [totals.warmUp, "in warm-up"], [totals.rejected, "rejected"], [totals.late, "late"],
  ];
  return el("div", { class: "totals" }, figures.map(([n, what]) => el("div", {}, el("b", {}, count(n)), el("span", {}, what))));
}

function notesList({ notes }) {
  return notes.length > 0 && el("ul", { class: "notes" }, notes.map((note) => el("li", {}, note)));
}

function attentionSection(report) {
  if (report.attention.length === 0) return null;
  const tenantColumn = nameColumn("Tenant", tenantName);
  const link = (row) => {
    const view = report.views.findIndex((v) => v.tenant === row.tenant && v.model === row.model && v.level === row.level);
    const reveal = () => document.getElementById("tenant").scrollIntoView();
    return view < 0 ? tenantColumn.cell(row) : el("a", { href: `#view=${view}`, click: reveal }, tenantColumn.cell(row));
  };
  const columns = [
    statusColumn,
    report.totals.tenants > 1 && { ...tenantColumn, cell: link },
    groupColumn,
    numberColumn("Target", (row) => row.level, shortPercent),
    numberColumn("Coverage", (row) => row.coverage, percent),
    numberColumn("Labelled", (row) => row.labelled, count),
    wordsColumn("Why", (row) => row.message),
  ];
  return section("attention", "Groups that need attention", "Worst first.",
    table(columns.filter(Boolean), report.attention, 8),
    report.attentionLeftOut > 0 && aside(`${count(report.attentionLeftOut)} more are left out here; summary.json has them all.`));
}

function rejectsSection({ rejects }) {
  const columns = [
    nameColumn("Reason", (row) => row.reason),
    numberColumn("Records", (row) => row.count, count),
    wordsColumn("For example", (row) => row.example),
  ];
  return rejects.length > 0 && section("rejects", "Rejected records",
    "These took no part in any figure on this page. rejects.csv lists each one.", table(columns, rejects));
}

const GLOSSARY = [
  ["Coverage", "The share of labelled requests whose true value fell inside the answer that was served."],
  ["Target", "The coverage that was asked for, also called the level."],
  ["Group", "A named set of requests, such as one city. Groups may overlap."],
  ["Score", "How wrong the model was on one request. It is covered if it is at most the threshold."],
  ["Warm-up", "A tenant's first requests get no answer. They count neither as covered nor as missed."],
];

function aboutSection({ settings }) {
  return section("settings", "About this run", null,
    pair(titled("Words used here", terms(GLOSSARY)), settings.length > 0 && titled("Settings", terms(settings))));
}
