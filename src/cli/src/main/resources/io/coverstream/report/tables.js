// Tables that sort, filter and grow on demand, and the small plots inside their cells.
// A column is { title, kind, cell(row), key(row) }; one without a key does not sort.

const FIRST_ROWS = 12;
const MORE_ROWS = 200;

const nameColumn = (title, key) => ({ title, kind: "name", key, cell: (row) => el("bdi", {}, key(row)) });
const numberColumn = (title, key, format) => ({ title, kind: "number", key, cell: (row) => format(key(row)) });
const wordsColumn = (title, cell) => ({ title, kind: "words", cell });
const groupColumn = nameColumn("Group", (row) => groupName(row.group));
const statusColumn = { title: "Status", key: (row) => WORST_FIRST.indexOf(row.status), cell: (row) => badge(row.status) };

function barColumn(rows, value) {
  const largest = rows.reduce((most, row) => Math.max(most, value(row) ?? 0), 0) || 1;
  const width = (row) => (100 * Math.max(0, value(row) ?? 0)) / largest;
  return { title: "", kind: "plot", cell: (row) => el("div", { class: "bar", style: `width:${width(row)}%` }) };
}

/** Each row's coverage and interval, on one scale around the target. */
function intervalColumn(rows, level) {
  const judged = rows.filter((row) => row.status !== "TOO_FEW" && row.coverage != null);
  const farthest = judged.reduce((far, row) => Math.max(far, level - row.low, row.high - level), 0);
  const reach = Math.ceil(100 * (farthest || 0.2)) / 100;
  const least = Math.max(0, level - reach), most = Math.min(1, level + reach);
  const at = (value) => 100 * Math.max(0, Math.min(1, (value - least) / (most - least)));
  const label = (value) => el("i", { style: `left:${at(value)}%` }, shortPercent(value));
  return {
    title: el("div", { class: "interval scale" }, label(least), at(level) > 25 && at(level) < 80 && label(level), label(most)),
    kind: "plot",
    cell: (row) =>
      el("div", { class: `interval ${row.status}`, "aria-hidden": "true" },
        el("i", { class: "target", style: `left:${at(level)}%` }),
        row.coverage != null && [
          el("i", { class: "range", style: `left:${at(row.low)}%;right:${100 - at(row.high)}%` }),
          el("i", { class: "dot", style: `left:${at(row.coverage)}%` }),
        ]),
  };
}

const sortName = (column) => column.title.toLowerCase().replace(/[^a-z0-9]+/g, "-");

/** On a narrow screen, the rows of a table with more columns than this become cards. */
const NARROW_COLUMNS = 3;

/** The address keeps its order and its filter, as `sort` and `filter` after the prefix. A minus reverses the order. */
function table(columns, rows, wanted, prefix, shownBefore = 0) {
  // The controls take the room of a few rows, so they never hide only a few.
  const firstRows = rows.length <= wanted + 3 ? rows.length : wanted;
  const order = address().get(`${prefix}sort`) ?? "";
  const state = {
    limit: Math.max(firstRows, shownBefore),
    filter: address().get(`${prefix}filter`) ?? "",
    column: columns.find((column) => column.key && sortName(column) === order.replace(/^-/, "")),
    sign: order.startsWith("-") ? -1 : 1,
    typing: false,
  };
  const names = columns.filter((column) => column.kind === "name");
  const body = el("tbody", {});
  const tally = el("span", {});
  const change = (update) => { Object.assign(state, update); draw(); };
  const more = el("button", { click: () => change({ limit: state.limit + MORE_ROWS }) }, "Show more");
  const search = el("input", {
    type: "search", id: `${prefix}filter`, placeholder: "Find by words", "aria-label": "Find by words", value: state.filter,
    // All that is typed in one go is one step for Back.
    input: ({ target }) => {
      remember({ [`${prefix}filter`]: target.value }, state.typing);
      change({ filter: target.value, typing: true });
    },
    blur: () => { state.typing = false; },
  });
  const heads = columns.map((column) => {
    const sort = () => {
      change({ column, sign: state.column === column ? -state.sign : 1, typing: false });
      remember({ [`${prefix}sort`]: (state.sign < 0 ? "-" : "") + sortName(column) });
    };
    return el("th", { class: column.kind, scope: "col" }, column.key ? el("button", { click: sort }, column.title) : column.title);
  });

  function compare(rowA, rowB) {
    const a = state.column.key(rowA), b = state.column.key(rowB);
    if (a == null || b == null) return (a == null) - (b == null);
    return state.sign * ((a > b) - (a < b));
  }

  function draw() {
    const words = state.filter.toLowerCase().split(/\s+/);
    const text = (row) => [...names.map((column) => column.key?.(row)), STATUS[row.status]].join(" ").toLowerCase();
    const found = rows.filter((row) => words.every((word) => !word || text(row).includes(word)));
    if (state.column) found.sort(compare);
    const shown = found.slice(0, state.limit);
    const cell = (column, row) => el("td", { class: column.kind, "data-title": column.title.textContent ?? column.title }, column.cell(row));
    fill(body, shown.map((row) => el("tr", {}, columns.map((column) => cell(column, row)))));
    const order = state.sign > 0 ? "ascending" : "descending";
    heads.forEach((head, i) => head.setAttribute("aria-sort", columns[i] === state.column ? order : "none"));
    tally.textContent = `${count(shown.length)} of ${count(found.length)}`;
    more.hidden = shown.length === found.length;
  }

  draw();
  const kind = columns.length > NARROW_COLUMNS ? "rows cards" : "rows";
  return el("div", {},
    el("div", { class: "scroll" }, el("table", { class: kind }, el("thead", {}, el("tr", {}, heads)), body)),
    (rows.length > firstRows || state.filter) && el("div", { class: "controls" }, names.length > 0 && search, more, tally));
}
