// Builds the page's elements. Text only ever enters as a text node, so a name is never markup.

function el(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    // A content security policy that forbids the attribute allows this.
    else if (name === "style") node.style.cssText = value;
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter(Boolean));
  return node;
}

function section(id, title, lead, ...children) {
  return el("section", { id }, el("h2", {}, title), lead && el("p", { class: "lead" }, lead), ...children);
}

const aside = (text) => el("p", { class: "aside" }, text);
const pair = (...children) => el("div", { class: "pair" }, ...children);
const titled = (title, ...children) => el("figure", {}, el("h3", {}, title), ...children);

function terms(entries) {
  return el("dl", { class: "terms" }, entries.flatMap(([term, text]) => [el("dt", {}, term), el("dd", {}, text)]));
}

function menu(id, label, items, text, chosen, pick) {
  const options = items.map((item) => el("option", { selected: item === chosen ? "" : null }, text(item)));
  return el("label", { class: "menu" }, label, el("select", { id, change: (event) => pick(items[event.target.selectedIndex]) }, options));
}

function fill(node, ...children) {
  node.replaceChildren(...children.flat().filter(Boolean));
}

// A broken page must not pass for a quiet one.
addEventListener("error", (event) => {
  document.body.dataset.error = event.message;
  document.querySelector("main").prepend(el("p", { class: "notes" }, `Part of this page could not be drawn: ${event.message}`));
});
