// From values to places and colours. An axis is { scale, low, high }.

import { labels, rounded } from "../words.js";

const warp = (axis, value) => (axis.scale === "log" ? Math.log(value) : value);

export function fraction(axis, value) {
  const low = warp(axis, axis.low);
  return (warp(axis, value) - low) / (warp(axis, axis.high) - low);
}

export function along(axis, share) {
  const warped = warp(axis, axis.low) * (1 - share) + warp(axis, axis.high) * share;
  return axis.scale === "log" ? Math.exp(warped) : warped;
}

/** One of the service's axes, with its ends and a margin beyond each. */
export function spanned(bins, margin = 0) {
  const axis = { ...bins, low: bins.edges[0], high: bins.edges.at(-1) };
  return margin ? { ...axis, low: along(axis, -margin), high: along(axis, 1 + margin) } : axis;
}

/** -1 outside all bins. */
export const binOf = (edges, value) =>
  value <= edges.at(-1)
    ? Math.min(
        edges.findLastIndex((edge) => edge <= value),
        edges.length - 2,
      )
    : -1;

/** Over a few decades, Bokeh's own ticks are evenly spaced in value, and so crowd to one end. */
function logTicks({ low, high }) {
  if (high / low < 6 || high / low > 1000)
    return { ticker: new Bokeh.LogTicker(), major_label_overrides: new Map() };
  const first = Math.floor(Math.log10(low));
  const every = [0, 1, 2, 3, 4].flatMap((decade) => [1, 2, 5].map((digit) => +`${digit}e${first + decade}`));
  const ticks = every.filter((tick) => tick >= low && tick <= high);
  const labels = new Map(ticks.map((tick) => [tick, rounded(tick)]));
  return { ticker: new Bokeh.FixedTicker({ ticks }), major_label_overrides: labels };
}

/** Along a label, its words. Otherwise Bokeh's own ticks, unless the axis is logarithmic. */
export function ticks(axis) {
  const words = labels.get(axis.name);
  if (axis.scale === "log" && !words) return logTicks(axis);
  if (!words) return { ticker: new Bokeh.BasicTicker(), major_label_overrides: new Map() };
  // A space of no width keeps Bokeh from reading $$…$$ or \[…\] as mathematics.
  const plain = (word) => (word.length > 24 ? `${word.slice(0, 23)}…` : word).replace(/[$\\]/g, "$&\u200b");
  const shown = new Map(words.map((word, index) => [index, plain(word)]));
  return { ticker: new Bokeh.FixedTicker({ ticks: [...shown.keys()] }), major_label_overrides: shown };
}

export const dark = matchMedia("(prefers-color-scheme: dark)");

/** A colour of the style sheet's. */
export const themed = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
export const css = (rgb) => `rgb(${rgb.join(",")})`;

/** From a value to its red, green and blue. Where both signs occur, the hue tells which. */
export function shading(axis) {
  const signed = axis.low < 0 && axis.high > 0;
  const reach = Math.max(-axis.low, axis.high);
  const span = signed ? { low: -reach, high: reach } : axis;
  // Each theme leaves out the end of viridis that would fade into its background.
  const viridis = Bokeh.Palettes.Viridis256.slice(...(dark.matches ? [56] : [0, 240]));
  const stops = signed
    ? ["negative", "ink", "positive"].map(themed).map(channels)
    : viridis.map((rgba) => [rgba >>> 24, (rgba >>> 16) & 255, (rgba >>> 8) & 255]);
  const missing = channels(themed("missing"));
  return (value) => {
    if (value === null || (axis.scale === "log" && value <= 0)) return missing;
    const at = Math.min(Math.max(fraction(span, value), 0), 1) * (stops.length - 1);
    const [from, to] = [stops[Math.floor(at)], stops[Math.ceil(at)]];
    return from.map((each, index) => Math.round(each + (to[index] - each) * (at % 1)));
  };
}
