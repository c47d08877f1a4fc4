// What the reader has chosen, kept by name in the address: #tenant=shop&level=0.9&group=city%3Doslo&sort=-coverage.

const address = () => new URLSearchParams(location.hash.slice(1));

/** The address with these changes. An empty value drops its name. */
function addressWith(changes) {
  const next = address();
  for (const [name, value] of Object.entries(changes)) {
    if (value == null || value === "") next.delete(name);
    else next.set(name, value);
  }
  return `#${next}`;
}

const viewNames = ({ tenant, model, level }) => ({ tenant, model, level });

/** The view that the address names. What it leaves open, or names wrongly, is taken from the worst that fits. */
function chosenView(views) {
  const given = address();
  const narrow = (left, name) => {
    const fitting = left.filter((view) => String(view[name]) === given.get(name));
    return fitting.length > 0 ? fitting : left;
  };
  return ["tenant", "model", "level"].reduce(narrow, views)[0];
}

/** Notes a change that is on the page already, as a step for Back unless it amends the last one. */
function remember(changes, amend = false) {
  const next = addressWith(changes);
  if (next !== (location.hash || "#")) history[amend ? "replaceState" : "pushState"](null, "", next);
}

/** Makes a change by going to its address. */
function go(changes) {
  location.hash = addressWith(changes);
}

/** A link that changes the address as it stands at the click, and then scrolls to an element. */
function link(changes, target, ...children) {
  const click = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    remember(changes);
    showPage();
    (document.getElementById(target) ?? document.getElementById("tenant")).scrollIntoView();
  };
  return el("a", { href: addressWith(changes), click }, ...children);
}
