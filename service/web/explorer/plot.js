// The main plot: its controls, its legend, and what a drag, a click or a key does on it.

import { current, go } from "../address.js";
import { Slot, address, json, scanPath } from "../api.js";
import { byId, element, say } from "../elements.js";
import { labels, rounded as inFigures } from "../words.js";
import { Chart } from "./chart.js";
import { atThreshold, cellBounds, chooseThreshold, rounded, select, selected } from "./filter.js";
import { showLegend } from "./legend.js";
import { fullest, glyphs, marks } from "./marks.js";
import { cellAt, describe, markerAt } from "./pointing.js";
import { along, shading, spanned } from "./scales.js";

const ROLES = ["x", "y", "color"];
/** Where each key puts the left, right, bottom and top, in units of the present view. */
const KEYS = {
  "+": [0.25, 0.75, 0.25, 0.75],
  "=": [0.25, 0.75, 0.25, 0.75],
  "-": [-0.5, 1.5, -0.5, 1.5],
  ArrowLeft: [-0.25, 0.75, 0, 1],
  ArrowRight: [0.25, 1.25, 0, 1],
  ArrowDown: [0, 1, -0.25, 0.75],
  ArrowUp: [0, 1, 0.25, 1.25],
};

const controls = byId("axes").elements;
const lookup = new Slot();
const chart = new Chart(byId("plot"), {
  glyphs,
  describe: (x, y) => describe(shown, chart, x, y),
  tapped,
  dragged: (xs, ys) => (controls.drag.value === "zoom" ? zoom(xs, ys) : select([chart.x, xs], [chart.y, ys])),
});
let shown = null;
let circled = null;
let thresholds = [];

export function startPlot() {
  for (const role of ROLES) {
    const unzoomed = { [`${role}_range`]: null };
    controls[role].onchange = () =>
      go({ [role]: controls[role].value, [`${role}_scale`]: null, ...unzoomed });
    const log = controls[`${role}_log`];
    log.onchange = () => go({ [`${role}_scale`]: log.checked ? "log" : "linear", ...unzoomed });
  }
  controls.threshold.onchange = () => chooseThreshold(controls.threshold.value);
  for (const button of byId("axes").querySelectorAll("button")) button.onclick = () => press(button.value);
  byId("plot").onkeydown = (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey) && press(event.key)) event.preventDefault();
  };
}

export function offerVariables({ variables, thresholds: offered }) {
  thresholds = offered;
  controls.threshold.replaceChildren(
    ...thresholds.map((each, value) => element("option", { value }, inFigures(each))),
  );
  byId("level").hidden = thresholds.length < 2;
  for (const role of ROLES) {
    const options = Object.entries(variables).map(([name, title]) => element("option", { title }, name));
    const count = role === "color" ? [element("option", { value: "" }, "(count)")] : [];
    controls[role].replaceChildren(...count, ...options);
  }
}

export function showChoices(choices) {
  for (const role of ROLES) controls[role].value = choices[role] ?? "";
  controls.threshold.value = choices.threshold ?? "0";
}

export function clearPlot() {
  shown = null;
  lookup.stop();
  chart.clear();
  byId("legend").replaceChildren();
  for (const place of ["plot-notes", "plot-empty"]) say(place);
}

export function showPlot(view, whole) {
  shown = view;
  const [x, y] = ["x", "y"].map((role) => ({
    ...spanned(withBars(role, view, whole), view[role].levels || view.heat_map ? 0 : 0.025),
    label: view[role].name,
  }));
  const most = view.cells && fullest(view.cells.counts);
  const counted = most && {
    name: "points in a cell",
    scale: current().color_scale ?? "log",
    edges: [1, most],
  };
  const color = view.color ?? counted;
  const shade = color && shading(spanned(color));
  for (const [role, axis] of Object.entries({ x, y, color }))
    controls[`${role}_log`].checked = axis?.scale === "log";
  showLegend(view, color && spanned(color), shade);
  const notes = view.notes.join("\n");
  say("plot-notes", view.shown ? notes : "");
  say("plot-empty", view.shown ? "" : notes);
  return chart.show(x, y, { ...marks(x, y, view, whole, shade), ring: ring() }, [selected(x), selected(y)]);
}

/** An axis that is not zoomed has room for the error bars. */
function withBars(role, view, whole) {
  const [bins, { markers }] = [view[role], whole ?? view];
  const errors = markers?.[`${role}_error`];
  if (!errors || current()[`${role}_range`]) return bins;
  const ends = errors
    .flatMap((error, index) => [markers[role][index] - error, markers[role][index] + error])
    .filter((end) => end > 0 || bins.scale !== "log");
  return { ...bins, edges: [Math.min(bins.edges[0], ...ends), Math.max(bins.edges.at(-1), ...ends)] };
}

/** Circle the point that has these values, or none. */
export function circle(values) {
  circled = values;
  if (shown) chart.update({ ring: ring() });
}

const placeOf = (name, value) => (value == null ? NaN : (labels.get(name)?.indexOf(value) ?? value));

function ring() {
  const [x, y] = [shown.x, shown.y].map(({ name }) => [placeOf(name, circled?.[name])]);
  return { x, y };
}

/** Whether the key means anything here. */
function press(key) {
  if (!shown) return false;
  const [x, y] = [spanned(shown.x), spanned(shown.y)];
  if (key === "0") go({ x_range: null, y_range: null });
  else if (key === "p") shown.shown && zoom(occupied("x"), occupied("y"));
  else if (key === "Enter") select([chart.x, [x.low, x.high]], [chart.y, [y.low, y.high]]);
  else if (key in KEYS) {
    // From the address, which a quick second press finds ahead of the plot.
    const [across, up] = [
      [x, "x_range"],
      [y, "y_range"],
    ].map(([axis, name]) => {
      const [low, high] = current()[name]?.split(",").map(Number) ?? [axis.low, axis.high];
      return { ...axis, low, high };
    });
    const [left, right, bottom, top] = KEYS[key].map((share, side) => along(side < 2 ? across : up, share));
    zoom([left, right], [bottom, top]);
  } else return false;
  return true;
}

/** The ends of what is drawn along an axis, with a margin. */
function occupied(role) {
  const { markers, cells, x, [role]: axis } = shown;
  const width = x.edges.length - 1;
  const bin = (cell) => (role === "x" ? cell % width : Math.floor(cell / width));
  const bins = new Set(cells?.counts.flatMap((count, cell) => (count ? [bin(cell)] : [])));
  const values = markers?.[role] ?? [...bins].flatMap((each) => axis.edges.slice(each, each + 2));
  const edges = [Math.min(...values), Math.max(...values)];
  const { low, high } = edges[0] < edges[1] ? spanned({ ...axis, edges }, 0.03) : spanned(axis);
  return [low, high];
}

function zoom(xs, ys) {
  const range = ({ scale }, [low, high]) =>
    [low, high].map((end) => rounded({ scale, low, high }, end)).join();
  go({ x_range: range(shown.x, xs), y_range: range(shown.y, ys) });
}

/** Open a marker's point, or the table's first in a cell. */
function tapped(x, y) {
  if (shown?.markers) {
    const index = markerAt(shown, chart, x, y);
    return index >= 0 && go({ point: shown.markers.point[index] });
  }
  const found = shown && cellAt(shown, x, y);
  if (!found) return;
  const { id, where, sort, threshold } = current();
  const bounds = [
    [shown.x, found.column],
    [shown.y, found.row],
  ].map(([{ name, edges }, bin]) => cellBounds(name, edges[bin], edges[bin + 1]));
  const query = { where: atThreshold([where, ...bounds].join(), thresholds, threshold), sort, columns: "point", limit: 1 };
  lookup.run(
    (signal) => json(address(`${scanPath(id)}/points`, query), { signal }),
    ({ points: [first] }) => first && go({ point: first.point }),
    (error) => say("filter-error", error.message),
  );
}
