// Reads the data, lays out the page, and shows the view that the address names (#view=3).

const report = JSON.parse(document.getElementById("data").textContent);
for (const view of report.views) {
  view.groups = view.groups.map((row) => Object.fromEntries(report.groupFields.map((field, i) => [field, row[i]])));
}

const sameTenant = (a, b) => a.tenant === b.tenant && a.model === b.model;

function menu(id, label, options, chosen) {
  const go = (event) => { location.hash = `view=${event.target.value}`; };
  const items = options.map(([text, view]) => el("option", { value: report.views.indexOf(view), selected: view === chosen ? "" : null }, text));
  return el("label", {}, label, el("select", { id, change: go }, items));
}

/** Views come worst first, so each tenant is listed under its worst status. */
function picker(view) {
  const tenants = new Map();
  for (const other of report.views) {
    const key = JSON.stringify([other.tenant, other.model]);
    const [text, first] = tenants.get(key) ?? [`${tenantName(other)}  (${STATUS[other.status]})`, other];
    tenants.set(key, [text, other.level === view.level ? other : first]);
  }
  const levels = report.views.filter((other) => sameTenant(other, view)).sort((a, b) => a.level - b.level);
  return el("div", { class: "picker" },
    menu("pick-tenant", "Tenant", [...tenants.values()], view),
    menu("pick-level", "Target", levels.map((other) => [shortPercent(other.level), other]), view));
}

function leftOutNote() {
  const charted = report.views.filter((view) => view.charts).length;
  const total = report.views.length + report.viewsLeftOut;
  return charted < total && el("p", { class: "lead", id: "size-note" },
    `To keep this page small, of ${count(total)} pairs of tenant and target the worst ${count(charted)} have charts` +
      (report.viewsLeftOut > 0 ? ` and the best ${count(report.viewsLeftOut)} are left out.` : ".") + " summary.json has the figures of all.");
}

function showView() {
  const view = report.views[Number(/^#view=(\d+)$/.exec(location.hash)?.[1])] ?? report.views[0];
  const focused = document.activeElement?.id;
  if (view) fill(document.getElementById("tenant"), picker(view), leftOutNote(), viewSections(report, view));
  if (focused) document.getElementById(focused)?.focus();
  drawCharts();
}

fill(document.getElementById("overview"), totalsStrip(report), notesList(report), attentionSection(report), modelsSection(report));
fill(document.getElementById("about"), rejectsSection(report), aboutSection(report));
showView();
addEventListener("hashchange", showView);
document.body.dataset.ready = "true";
