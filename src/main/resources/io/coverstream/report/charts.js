// Charts, drawn by uPlot. A line is { label, y, color } and any of uPlot's own series options.

// Okabe and Ito's colours, without the yellow, which is faint on white.
const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = [[], [8, 4], [2, 3]];
const INK = "#1c2530", MUTED = "#5a6572", FAINT = "#c5ccd4", GRID = "#eef0f3";
const BLUE_SHADE = "rgba(0, 114, 178, 0.18)", GREY_SHADE = "rgba(138, 148, 160, 0.2)";
const AXIS = { stroke: MUTED, font: "12px system-ui, sans-serif", grid: { stroke: GRID, width: 1 }, ticks: { show: false } };

/** Neighbours differ in both colour and dash. */
const lineStyle = (i) => ({ color: COLORS[i % COLORS.length], dash: DASHES[(i + Math.floor(i / COLORS.length)) % DASHES.length] });
const dots = (color, size) => ({ color, class: "dots", paths: () => null, points: { show: true, size, fill: color, width: 0 } });
const guide = (label, x, value) => ({ label, y: x.map(() => value), color: MUTED, width: 1, dash: [5, 4], points: { show: false } });

/** The two lines that bound a shaded band, under one entry in the legend. They must come first in their chart. */
function band(label, low, high, color, format) {
  const edge = { color, width: 0, points: { show: false } };
  const value = (_, top, __, i) => (i == null || top == null ? "" : `${format(low[i])} – ${format(top)}`);
  return [{ ...edge, label, y: high, value, class: "band", shade: color }, { ...edge, label: "", y: low, class: "unlisted" }];
}

const seriesNamed = (curves, name) => curves.series.find((series) => series.name === name).y;

const X_AXES = {
  time: { label: "Time", format: instant, time: true },
  // In a file without times, row n stands n seconds after the start of 2000.
  rows: { label: "Row", format: count, tick: tickNumber, place: (millis) => (millis - Date.UTC(2000, 0)) / 1000 },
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
    bands: lines[0].shade ? [{ series: [1, 2], fill: lines[0].shade }] : [],
    tzDate: (millis) => uPlot.tzDate(new Date(millis), "Etc/UTC"),
    scales: { x: { time: xAxis.time === true }, y: range ? { range } : {} },
    axes: [
      { ...AXIS, space: 75, size: xAxis.time ? 44 : 28, incrs: xAxis.steps, values: xAxis.time ? DATE_TICKS : (_, ticks) => ticks.map(xAxis.tick) },
      { ...AXIS, values: (_, ticks) => ticks.map(tick), size: (_, values) => 18 + 7 * longest(values) },
    ],
    series: [
      { label: xAxis.label, value: hovered(xAxis.format), class: "x" },
      ...lines.map(({ y, color, ...rest }) => ({
        stroke: color, width: 1.75, points: { show: y.filter((value) => value != null).length < 3 }, value: hovered(format), ...rest,
      })),
    ],
    legend: { markers: { stroke: (_, i) => lines[i - 1].color, dash: (_, i) => (lines[i - 1].dash?.length ? "dotted" : "solid") } },
  };
  charts.push({ holder, options, data: [xAxis.place ? x.map(xAxis.place) : x, ...lines.map((line) => line.y)] });
  return titled(title, holder);
}

/** Draws new charts, fits the others to their place, and frees those that have left the page. */
function drawCharts() {
  charts.filter((c) => !c.holder.isConnected).forEach((c) => c.plot?.destroy());
  charts = charts.filter((c) => c.holder.isConnected);
  for (const c of charts) {
    const size = { width: c.holder.clientWidth, height: c.options.height };
    if (!c.plot) {
      const hooks = { draw: [() => { c.holder.dataset.drawn = "true"; }] };
      c.plot = new uPlot({ ...c.options, ...size, hooks }, c.data, c.holder);
    } else if (c.plot.width !== size.width) {
      c.plot.setSize(size);
    }
  }
}

const fromZero = (_, least, most) => [Math.min(0, least), most > 0 ? 1.05 * most : 1];

function shareRange(_, least, most) {
  const margin = Math.max(0.01, 0.1 * (most - least));
  return [Math.max(0, least - margin), Math.min(1, most + margin)];
}

const shareChart = (options) => chart({ format: percent, tick: shortPercent, range: shareRange, ...options });

addEventListener("resize", drawCharts);
