// The sections for one tenant at one level.

/** The level and the group that the address names, or else the worst level and all of its requests. */
function viewOf(tenant) {
  const worst = [...tenant.groups].sort((a, b) => WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status))[0];
  const levels = [...new Set(tenant.groups.map(({ level }) => level))].sort((a, b) => a - b);
  const level = levels.find((each) => String(each) === address().get("level")) ?? worst?.level;
  const groups = tenant.groups.filter((row) => row.level === level);
  return { ...tenant, levels, level, groups, chosen: groups.find(({ group }) => group === address().get("group")) ?? groups[0] };
}

const byText = (text) => (a, b) => text(a).localeCompare(text(b));

/** The menus are in name order, and are built again only if they differ, so that an open one stays open. */
function showPicker(job, view) {
  const tenants = [view, ...job.tenants.filter((other) => other.tenant !== view.tenant || other.model !== view.model)].sort(byText(tenantName));
  const groups = view.groups.map(({ group }) => group).sort();
  const holder = document.getElementById("picker");
  const content = JSON.stringify([tenants.map(tenantName), tenantName(view), view.levels, view.level, groups, view.chosen?.group]);
  if (holder.dataset.content === content) return;
  holder.dataset.content = content;
  fill(holder, el("div", { class: "picker" },
    menu("pick-tenant", "Tenant", tenants, tenantName, view, ({ tenant, model }) => go({ tenant, model, level: null, group: null })),
    view.chosen && menu("pick-level", "Target", view.levels, shortPercent, view.level, (level) => go({ ...viewNames(view), level })),
    view.chosen && menu("pick-group", "Group", groups, groupName, view.chosen.group, (group) => go({ ...viewNames(view), group })),
    el("button", { id: "zoom-out", click: () => zoomTo(null) }, "Zoom out")));
}

/** Each listed group's recent figures at the page's last looks, for the tenant that is shown. */
const recent = { tenant: null, rows: new Map() };
const rowKey = ({ level, group }) => `${level} ${group}`;

function noteRecent(job, tenant) {
  const name = JSON.stringify([tenant.tenant, tenant.model]);
  const before = recent.tenant === name ? recent.rows : new Map();
  recent.tenant = name;
  recent.rows = new Map(tenant.groups.map((row) => {
    const earlier = (before.get(rowKey(row)) ?? []).filter(({ end }) => end < job.time).slice(-MOST_LOOKS);
    return [rowKey(row), [...earlier, { end: job.time, coverage: row.coverage, width: row.width, labels: row.labels }]];
  }));
}

function groupsSection(view, leftOut) {
  const rows = view.groups.map((row) => {
    const reach = chanceReach(view.level, row.labels);
    return { ...row, low: row.coverage - reach, high: row.coverage + reach };
  });
  const columns = [
    { ...groupColumn, cell: (row) => link({ ...viewNames(view), group: row.group }, "over-time", groupColumn.cell(row)) },
    { ...statusColumn, cell: (row) => el("span", { title: row.message }, badge(row.status)) },
    numberColumn("Coverage", (row) => row.coverage, percent),
    intervalColumn(rows, view.level),
    numberColumn("Recent labels", (row) => row.labels, count),
    numberColumn("Mean width", (row) => row.width, number),
    numberColumn("Waiting", (row) => row.waiting, count),
  ];
  return section("groups", "Coverage per group",
    `Over each group's recent labels, worst first. The dashed line is the target of ${shortPercent(view.level)}; the bar shows how far chance alone could move each figure.`,
    liveTable(columns, rows, "groups-"),
    aside(`The tenant has learned from ${plural(view.labels, "label")}, with ${view.learner}. Requests that wait for a label: ${count(view.waiting)}. ` +
      `Labels that wait for a request: ${count(view.early_scores)}.` + (leftOut > 0 ? ` ${plural(leftOut, "row")} that did better are left out; v1/status lists them.` : "")));
}

/** One window is no curve, and the first may be an hour away, so until there are two the page draws what it has seen itself. */
function overTimeSection({ level, chosen }) {
  const closed = chosen.windows.length > 1;
  const points = closed ? chosen.windows : recent.rows.get(rowKey(chosen));
  const [x, y] = [points.map(({ end }) => end), (field) => points.map((point) => point[field])];
  const line = (label, field, i) => ({ label, y: y(field), spanGaps: true, ...lineStyle(i) });
  const xAxis = X_AXES.time;
  const only = chosen.windows[0];
  return section("over-time", "Coverage and width over time",
    closed
      ? `The last ${count(points.length)} windows of ${duration(points.at(-1).end - points.at(-1).start)}, each at its end. Coverage should stay mostly within the grey range.`
      : "Over the group's recent labels, since this page was opened. Once two windows have closed, those are drawn instead.",
    el("p", {}, el("b", {}, el("bdi", {}, groupName(chosen.group))), " ", badge(chosen.status), " ", chosen.message,
      chosen.last_label_time != null && ` Its last label is of ${instant(chosen.last_label_time)}.`,
      !closed && only && ` In the window up to ${instant(only.end)}, its coverage was ${percent(only.coverage)}.`),
    points.length < 2 ? aside("The charts will show in a few seconds.") : pair(
      shareChart({ title: "Coverage", xAxis, x, lines: [...chanceBand(level, y("labels")), line("Coverage", "coverage", 0), guide("Target", x, level)] }),
      chart({ title: "Mean width", xAxis, x, lines: [line("Mean width", "width", 0)], range: fromZero })),
    closed && pair(chart({
      title: "Requests and labels in each window", xAxis, x, format: count, range: fromZero, height: 170,
      lines: [line("Requests", "requests", 0), line("Labels", "labels", 1)],
    })));
}

function tenantSections(tenant, view) {
  return view.chosen
    ? [groupsSection(view, tenant.group_count - tenant.groups.length), overTimeSection(view)]
    : section("groups", "Coverage per group", "This tenant has no groups yet.");
}
