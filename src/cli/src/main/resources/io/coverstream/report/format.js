// Numbers, times and names as the reader sees them.

const NONE = "–";
const ALL = "*";
const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;

const orNone = (format) => (value) => (value == null ? NONE : format(value));
const count = orNone((value) => value.toLocaleString("en-US"));
const percent = orNone((value) => `${(100 * value).toFixed(1)}%`);
const points = orNone((value) => `${(100 * value).toFixed(1)} pt`);
const shortPercent = orNone((value) => `${Number((100 * value).toPrecision(6))}%`);
const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

const number = orNone((value) => {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e9) return value.toExponential(2);
  return size >= 1000 ? count(Math.round(value)) : value.toPrecision(size < 1 ? 3 : 4);
});

const tickNumber = orNone((value) => {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-4 || size >= 1e9)
    ? value.toExponential(1)
    : value.toLocaleString("en-US", { maximumSignificantDigits: 8 });
});

const duration = orNone((millis) => {
  const [size, unit] = [[DAY, "d"], [HOUR, "h"], [MINUTE, "min"], [SECOND, "s"]].find(([s]) => millis >= s) ?? [1, "ms"];
  return `${Number((millis / size).toFixed(1))} ${unit}`;
});

const instant = orNone((millis) => {
  const date = new Date(millis);
  return Number.isNaN(date.getTime()) ? `${millis} ms` : `${date.toISOString().replace("T", " ").slice(0, -5)} UTC`;
});

const spellSentence = ({ lowSpell }) => (lowSpell ? `It has been ${lowSpell.text}, at ${percent(lowSpell.coverage)}.` : "");

const groupName = (group) => (group === ALL ? "All requests" : group);
const tenantName = ({ tenant, model }) => (model === "default" ? tenant : `${tenant} / ${model}`);

// Each status has a sign and words, so that none rests on its colour.
const STATUS = { OK: "✓ OK", WARN: "! Watch", FAIL: "✕ Off target", TOO_FEW: "… Too few" };
const WORST_FIRST = ["FAIL", "WARN", "OK", "TOO_FEW"];
const badge = (status) => el("span", { class: `badge ${status}` }, STATUS[status]);
