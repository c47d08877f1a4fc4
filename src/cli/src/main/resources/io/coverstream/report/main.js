// Reads the data, and lays out the page as the address says.

const report = JSON.parse(document.getElementById("data").textContent);
for (const view of report.views) {
  view.groups = view.groups.map((row) => Object.fromEntries(report.groupFields.map((field, i) => [field, row[i]])));
}

const sameTenant = (a, b) => a.tenant === b.tenant && a.model === b.model;

function viewMenu(id, label, text, views, chosen) {
  return menu(id, label, views, (view) => `${text(view)}  (${STATUS[view.status]})`, chosen, (view) => go(viewNames(view)));
}

/** Each tenant is listed, worst first, with its status at the chosen level, or at its worst if it lacks that one. */
function picker(view) {
  const tenants = new Map();
  for (const other of [...report.views.filter(({ level }) => level === view.level), ...report.views]) {
    const key = JSON.stringify([other.tenant, other.model]);
    if (!tenants.has(key)) tenants.set(key, other);
  }
  const levels = report.views.filter((other) => sameTenant(other, view)).sort((a, b) => a.level - b.level);
  return el("div", { class: "picker" },
    viewMenu("pick-tenant", "Tenant", tenantName, [...tenants.values()], view),
    viewMenu("pick-level", "Target", (other) => shortPercent(other.level), levels, view),
    el("button", { id: "zoom-out", click: () => zoomTo(null) }, "Zoom out"));
}

function leftOutNote() {
  const charted = report.views.filter((view) => view.charts).length;
  const total = report.views.length + report.viewsLeftOut;
  return charted < total && el("p", { class: "lead", id: "size-note" },
    `To keep this page small, of ${count(total)} pairs of tenant and target the worst ${count(charted)} have charts` +
      (report.viewsLeftOut > 0 ? ` and the best ${count(report.viewsLeftOut)} are left out.` : ".") + " summary.json has the figures of all.");
}

function showPage() {
  const view = chosenView(report.views);
  const focused = document.activeElement?.id;
  // The page keeps its height until the charts are back, or the browser would lose the reader's place.
  const [main, place] = [document.querySelector("main"), scrollY];
  main.setAttribute("style", `min-height:${main.offsetHeight}px`);
  fill(document.getElementById("overview"),
    adviceSection(report), totalsStrip(report), notesList(report), attentionSection(report), modelsSection(report));
  if (view) fill(document.getElementById("tenant"), picker(view), leftOutNote(), viewSections(report, view));
  fill(document.getElementById("about"), rejectsSection(report), aboutSection(report));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  drawCharts();
  main.removeAttribute("style");
  scrollTo(0, place);
}

fill(document.getElementById("decision"), recommendationBox(report));
document.querySelector("header.verdict").append(...report.findings.map((line) => el("p", { class: "finding" }, line)));
showPage();
addEventListener("hashchange", showPage);
document.body.dataset.ready = "true";
