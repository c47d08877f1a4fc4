// Asks the server every two seconds, and lays out the page as the address says.

const REFRESH = 2 * SECOND;
const byId = (id) => document.getElementById(id);

/** The last status that came, and when. */
let latest = null;
let pressed = false;
let asked = 0;
let timer;

function showVerdict({ status, headline, detail, findings = [] }, old) {
  const [title, lines] = byId("verdict").children;
  byId("verdict").className = `verdict ${status}`;
  // A screen reader speaks each change.
  if (title.textContent !== headline) title.textContent = headline;
  fill(lines, detail && el("p", {}, detail), findings.map((line) => el("p", { class: "finding" }, line)));
  document.title = `${headline} · Coverstream`;
  byId("figures").classList.toggle("old", old);
}

function showFailure({ reason, message }) {
  const unauthorized = reason === "UNAUTHORIZED" || reason === "FORBIDDEN";
  byId("login").hidden = !unauthorized;
  showVerdict(unauthorized
    ? { status: "TOO_FEW", headline: reason === "FORBIDDEN" ? message : token.get() ? "The token is wrong" : "This server needs its token" }
    : { status: "FAIL", headline: "The job's state is not known", detail: latest ? `${message} The figures below are of ${instant(latest.job.time)}.` : message }, true);
}

function showPage() {
  if (!latest) return;
  const { job, tenant } = latest;
  const view = tenant && viewOf(tenant);
  const { id, selectionStart, selectionEnd } = document.activeElement ?? {};
  // The page keeps its height until the charts are back, or the browser would lose the reader's place.
  const [main, place] = [document.querySelector("main"), scrollY];
  main.style.minHeight = `${main.offsetHeight}px`;
  fill(byId("overview"), totalsStrip(job), attentionSection(job));
  byId("picker").hidden = !view;
  if (view) showPicker(job, view);
  fill(byId("tenant"), view && tenantSections(tenant, view));
  fill(byId("flow"), isLimited(job) ? null : [flowSection(job), rejectsSection(job)]);
  suggestRequest(view);
  if (id && byId(id) !== document.activeElement) {
    byId(id)?.focus({ preventScroll: true });
    byId(id)?.setSelectionRange?.(selectionStart, selectionEnd);
  }
  drawCharts();
  main.style.minHeight = "";
  if (scrollY !== place) scrollTo(0, place);
  byId("updated").textContent = `as of ${instant(job.time)}`;
}

/** Drawing the figures again would undo a click, a drag or a selection in them. The verdict never waits. */
const isInUse = () => pressed || (!getSelection().isCollapsed && byId("figures").contains(getSelection().anchorNode));

async function refresh() {
  clearTimeout(timer);
  const turn = ++asked;
  const outcome = await fetchStatus().catch((failure) => ({ failure }));
  if (turn !== asked) return;
  timer = setTimeout(refresh, REFRESH);
  if (outcome.failure) {
    showFailure(outcome.failure);
    return;
  }
  latest = outcome;
  noteLook(latest.job);
  if (latest.tenant) noteRecent(latest.job, latest.tenant);
  byId("login").hidden = true;
  byId("trial").hidden = false;
  showVerdict(verdictOf(latest.job), isStale(latest.job));
  if (!isInUse()) showPage();
  document.body.dataset.ready = "true";
}

fill(byId("login"), loginSection(refresh));
fill(byId("trial"), trialSection());
byId("figures").addEventListener("pointerdown", ({ target }) => { pressed = !target.closest("select"); });
for (const release of ["pointerup", "pointercancel", "contextmenu", "blur"]) addEventListener(release, () => { pressed = false; });
// A link may name another tenant, whose figures have yet to be fetched.
byId("figures").addEventListener("click", ({ target }) => target.closest("a") && refresh());
addEventListener("hashchange", refresh);
// A browser slows the timers of a tab that is out of sight.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
addEventListener("unhandledrejection", ({ reason }) => {
  document.body.dataset.error = reason.message;
  showFailure({ message: `Part of this page could not be drawn: ${reason.message}.` });
});
refresh();
