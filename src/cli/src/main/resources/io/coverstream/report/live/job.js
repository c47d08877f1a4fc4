// What holds for the whole job: its verdict, the groups that fail, the flow of labels, and what was rejected.

const isStale = ({ server }) => server.stale || server.fault != null;
/** A token for some tenants is shown nothing that is counted over all of them. */
const isLimited = ({ server }) => server.rejects == null;
const failingCount = (job) => job.tenants.reduce((sum, tenant) => sum + tenant.failing_groups, 0);

function verdictOf(job) {
  const { fault, not_recorded: notRecorded, lost } = job.server;
  const findings = [...new Set([
    fault,
    ...job.alerts,
    ...job.warnings,
    notRecorded > 0 && `Since this server started, it has answered ${plural(notRecorded, "request")} that its buffer had no room to record.`,
    lost > 0 && `Since this server started, Kafka has refused ${plural(lost, "event")} for good.`,
  ].filter(Boolean))];
  const said = (status, headline, detail) => ({ status, headline, detail, findings });
  const failing = failingCount(job);
  if (job.model_age_millis == null) return said("FAIL", "The job has not been heard", "Check that it runs with models=true, on the same topics.");
  if (job.server.stale) {
    return said("FAIL", `The models are ${duration(job.model_age_millis)} old`, "The server still answers from them. The figures below are as old as they are.");
  }
  if (fault != null) return said("FAIL", "The server has trouble with Kafka", "It still answers from the models that it has. The figures below may be out of date.");
  if (failing > 0) return said("FAIL", `Coverage is off target in ${plural(failing, "group")}`, "Each is listed below, with the time since when.");
  if (job.status === "FAIL") return said("FAIL", "The job needs attention");
  if (job.status === "WARN") return said("WARN", "No group fails, but some need watching", "Each is listed below, with the reason.");
  if (job.tenant_count === 0) return said("TOO_FEW", "No request has come yet", "Tenants appear here as soon as the job has read a request of theirs.");
  if (job.status === "TOO_FEW") return said("TOO_FEW", "There are too few labels to judge", "Coverage is judged once a group has enough recent labels.");
  return said("OK", "No group is off target", "This is judged on each group's recent labels and on its last window.");
}

/** The job's counts at each of the page's last looks, oldest first. */
const looks = [];
const MOST_LOOKS = 900;

function noteLook(job) {
  // A restart sets the counts back.
  if (looks.length > 0 && (looks.at(-1).since !== job.counted_since || looks.at(-1).requests > job.requests)) looks.length = 0;
  if (looks.at(-1)?.time !== job.time) looks.push({ time: job.time, since: job.counted_since, requests: job.requests, labels: job.labels });
  if (looks.length > MOST_LOOKS) looks.shift();
}

/** Counts a second, over the five looks up to this one, since the job reports in steps. */
function rateAt(i, field) {
  const [from, to] = [looks[Math.max(0, i - 5)], looks[i]];
  return to && to.time - from.time >= 3 * SECOND ? (SECOND * (to[field] - from[field])) / (to.time - from.time) : null;
}

const rate = orNone((value) => (value < 10 ? value.toFixed(1) : count(Math.round(value))));

function totalsStrip(job) {
  const figures = [
    [count(job.tenant_count), job.tenant_count === 1 ? "tenant" : "tenants"],
    !isLimited(job) && [rate(rateAt(looks.length - 1, "requests")), "requests a second"],
    !isLimited(job) && [rate(rateAt(looks.length - 1, "labels")), "labels a second"],
    [duration(job.model_age_millis), "age of the models"],
    [duration(job.lag_millis), "the job's lag"],
    !isLimited(job) && [count(job.server.buffered), "events waiting for Kafka"],
  ].filter(Boolean);
  return el("div", { class: "totals" }, figures.map(([figure, what]) => el("div", {}, el("b", {}, figure), el("span", {}, what))));
}

/** A table that keeps the rows that its reader has asked for when it is drawn again. */
function liveTable(columns, rows, prefix) {
  const shown = document.querySelector(`#${prefix}table tbody`)?.rows.length ?? 0;
  return el("div", { id: `${prefix}table` }, table(columns.filter(Boolean), rows, FIRST_ROWS, prefix, shown));
}

function attentionSection(job) {
  const rows = job.tenants
    .flatMap(({ tenant, model, groups }) => groups.map((group) => ({ tenant, model, ...group })))
    .filter(({ status }) => status === "FAIL" || status === "WARN")
    .sort((a, b) => WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status));
  if (rows.length === 0) return null;
  const since = (time) => (time == null ? NONE : el("span", { title: instant(time) }, `${duration(Math.max(0, job.time - time))} ago`));
  const columns = [
    { ...groupColumn, cell: (row) => link({ ...viewNames(row), group: row.group }, "over-time", groupColumn.cell(row)) },
    job.tenant_count > 1 && nameColumn("Tenant", tenantName),
    statusColumn,
    numberColumn("Failing since", (row) => row.failing_since, since),
    numberColumn("Target", (row) => row.level, shortPercent),
    numberColumn("Coverage", (row) => row.coverage, percent),
    wordsColumn("Why", (row) => row.message),
  ];
  const leftOut = failingCount(job) - rows.filter(({ status }) => status === "FAIL").length;
  return section("attention", "Groups that need attention", "Worst first.", liveTable(columns, rows, "attention-"),
    leftOut > 0 && aside(`${count(leftOut)} more are failing; v1/status lists them.`));
}

function flowSection(job) {
  const line = (label, field, i) => ({ label, y: looks.map((_, at) => rateAt(at, field)), ...lineStyle(i) });
  const lines = [line("Requests", "requests", 0), line("Labels", "labels", 1)];
  return section("label-flow", "Label flow",
    job.counted_since == null ? null : `The job has read ${plural(job.requests, "request")} and learned from ${plural(job.labels, "label")} since ${instant(job.counted_since)}.`,
    lines[0].y.some((value) => value != null)
      ? chart({ title: "A second, in all tenants, since this page was opened", xAxis: X_AXES.time, x: looks.map(({ time }) => time), lines, format: rate, range: fromZero, height: 170 })
      : aside("The rates will show in a few seconds."));
}

function rejectsSection(job) {
  const rows = [...job.rejects.map((row) => ({ ...row, by: "The job" })), ...job.server.rejects.map((row) => ({ ...row, by: "This server" }))];
  const columns = [
    nameColumn("Reason", (row) => row.reason),
    nameColumn("Rejected by", (row) => row.by),
    numberColumn("Records", (row) => row.count, count),
    wordsColumn("The last one", (row) => row.last_message),
  ];
  return section("rejects", "Rejected records", "The job's are in its rejects topic. This server's went back to their callers.",
    rows.length === 0 ? el("p", {}, "There are none.") : liveTable(columns, rows.sort((a, b) => b.count - a.count), "rejects-"));
}
