// Charts, drawn by uPlot. A line is { label, y, color } and any of uPlot's own series options.

const themed = (name) => `var(--${name})`;
const COLORS = ["blue", "vermilion", "green", "purple", "amber", "sky"].map(themed);
const DASHES = [[], [8, 4], [2, 3]];
const [INK, MUTED, FAINT, GRID, BLUE_SHADE, GREY_SHADE] = ["ink", "muted", "faint", "grid", "blue-shade", "grey-shade"].map(themed);

/** A canvas knows no CSS variables, so it looks the colour up whenever it draws. */
const paint = (color) => () => getComputedStyle(document.documentElement).getPropertyValue(color.slice("var(".length, -1)).trim();

const AXIS = { stroke: paint(MUTED), font: "12px system-ui, sans-serif", grid: { stroke: paint(GRID), width: 1 }, ticks: { show: false } };

/** Neighbours differ in both colour and dash. */
const lineStyle = (i) => ({ color: COLORS[i % COLORS.length], dash: DASHES[(i + Math.floor(i / COLORS.length)) % DASHES.length] });
const dots = (color, size) => ({ color, class: "dots", paths: () => null, points: { show: true, size, fill: paint(color), width: 0 } });
const guide = (label, x, value) => ({ label, y: x.map(() => value), color: MUTED, width: 1, dash: [5, 4], points: { show: false } });

/** The two lines that bound a shaded band, under one entry in the legend. They must come first in their chart. */
function band(label, low, high, color, format) {
  const edge = { color, width: 0, points: { show: false } };
  const value = (_, top, __, i) => (i == null || top == null ? "" : `${format(low[i])} – ${format(top)}`);
  return [{ ...edge, label, y: high, value, class: "band", shade: color }, { ...edge, label: "", y: low, class: "unlisted" }];
}

/** How far chance moves the coverage of so many labels from its target, 19 times in 20. */
const chanceReach = (level, labels) => 1.96 * Math.sqrt((level * (1 - level)) / labels);

function chanceBand(level, labels) {
  const edge = (sign) => labels.map((n) => (n ? Math.max(0, Math.min(1, level + sign * chanceReach(level, n))) : null));
  return band("Range of chance", edge(-1), edge(1), GREY_SHADE, percent);
}

const seriesNamed = (curves, name) => curves.series.find((series) => series.name === name).y;

// The charts on these axes zoom together. `write` and `read` turn an end of the zoom into text for the address, and back.
const X_AXES = {
  time: { label: "Time", format: instant, time: true, write: (millis) => new Date(millis).toISOString(), read: Date.parse },
  // In a file without times, row n stands n seconds after the start of 2000.
  rows: { label: "Row", format: count, tick: tickNumber, place: (millis) => (millis - Date.UTC(2000, 0)) / 1000, write: Math.round, read: Number },
};

const DATE_TICKS = [
  [365 * DAY, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * DAY, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [DAY, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [MINUTE, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [SECOND, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [1, "{ss}.{fff}", "\n{HH}:{mm}", null, null, null, null, null, 1],
];

let charts = [];

/** A figure that is drawn by the next drawCharts(), once it is in the page and has a width. */
function chart({ title, xAxis, x, lines, format = number, tick = tickNumber, range, height = 230 }) {
  if (!lines.some((line) => line.y.some((value) => value != null))) return titled(title, aside("Nothing to draw."));
  const holder = el("div", { class: "chart", role: "img", "aria-label": title });
  const hovered = (show) => (_, value, __, index) => (index == null ? "" : show(value));
  const longest = (values) => Math.max(0, ...(values ?? []).map((value) => value.length));
  const options = {
    height, ms: 1, padding: [10, 22, 0, 0],
    bands: lines[0].shade ? [{ series: [1, 2], fill: paint(lines[0].shade) }] : [],
    cursor: { drag: { x: xAxis.read != null, setScale: false }, bind: { dblclick: () => () => zoomTo(null) } },
    tzDate: (millis) => uPlot.tzDate(new Date(millis), "Etc/UTC"),
    scales: { x: { time: xAxis.time === true }, y: range ? { range } : {} },
    axes: [
      { ...AXIS, space: 75, size: xAxis.time ? 44 : 28, incrs: xAxis.steps, values: xAxis.time ? DATE_TICKS : (_, ticks) => ticks.map(xAxis.tick) },
      { ...AXIS, values: (_, ticks) => ticks.map(tick), size: (_, values) => 18 + 7 * longest(values) },
    ],
    series: [
      { label: xAxis.label, value: hovered(xAxis.format), class: "x" },
      ...lines.map(({ y, color, ...rest }) => ({
        stroke: paint(color), width: 1.75, points: { show: y.filter((value) => value != null).length < 3 }, value: hovered(format), ...rest,
      })),
    ],
    legend: { markers: { stroke: (_, i) => lines[i - 1].color, dash: (_, i) => (lines[i - 1].dash?.length ? "dotted" : "solid") } },
  };
  charts.push({ holder, xAxis, options, data: [xAxis.place ? x.map(xAxis.place) : x, ...lines.map((line) => line.y)] });
  return titled(title, holder);
}

/** Draws new charts, fits the others to their place, and frees those that have left the page. */
function drawCharts() {
  charts.filter((c) => !c.holder.isConnected).forEach((c) => c.plot?.destroy());
  charts = charts.filter((c) => c.holder.isConnected);
  for (const c of charts) {
    const size = { width: c.holder.clientWidth, height: c.options.height };
    if (!c.plot) {
      const drawn = (plot) => Object.assign(c.holder.dataset, { drawn: "true", from: plot.scales.x.min, to: plot.scales.x.max });
      c.plot = new uPlot({ ...c.options, ...size, hooks: { draw: [drawn], setSelect: [() => zoomToSelection(c)] } }, c.data, c.holder);
    } else if (c.plot.width !== size.width) {
      c.plot.setSize(size);
    }
  }
  applyZoom();
}

function zoomToSelection({ plot, xAxis }) {
  const { left, width } = plot.select;
  plot.setSelect({ left: 0, width: 0 }, false);
  if (width > 2) zoomTo([left, left + width].map((pixel) => xAxis.write(plot.posToVal(pixel, "x"))).join(".."));
}

function zoomTo(range) {
  remember({ zoom: range });
  applyZoom();
}

/** Gives every chart over time the range that the address names, or else the whole of its own. */
function applyZoom() {
  const ends = address().get("zoom")?.split("..") ?? [];
  document.body.classList.toggle("zoomed", ends.length > 0);
  for (const c of charts.filter(({ xAxis }) => xAxis.read)) {
    const [min, max] = ends.map(c.xAxis.read);
    if (min < max) c.plot.setScale("x", { min, max });
    else if (c.zoomed) c.plot.setData(c.data);
    c.zoomed = min < max;
  }
}

function repaintCharts() {
  drawCharts();
  charts.forEach(({ plot }) => plot.redraw(false, true));
}

function setPrinting(printing) {
  document.documentElement.classList.toggle("printing", printing);
  repaintCharts();
}

const fromZero = (_, least, most) => [Math.min(0, least), most > 0 ? 1.05 * most : 1];

function shareRange(_, least, most) {
  const margin = Math.max(0.01, 0.1 * (most - least));
  return [Math.max(0, least - margin), Math.min(1, most + margin)];
}

const shareChart = (options) => chart({ format: percent, tick: shortPercent, range: shareRange, ...options });

addEventListener("resize", drawCharts);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaintCharts);
