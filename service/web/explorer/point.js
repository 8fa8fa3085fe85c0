// One point: its numbers, its figures, and a stretch of its signal with the events marked.

import { current, go } from "../address.js";
import { Slot, address, download, json, scanPath } from "../api.js";
import { Figure, byId, element, say } from "../elements.js";
import { STATUSES, rounded, valueOf, whole } from "../words.js";
import { Chart, field } from "./chart.js";
import { chooseThreshold } from "./filter.js";
import { circle } from "./plot.js";
import { spanned, themed } from "./scales.js";
import { withoutErrors } from "./table.js";

const WITHOUT_RESULTS = {
  pending: "This point has no results yet.",
  unstable: "This point is unstable, so it has no shapes and no stationary signal.",
  failed: "This point failed, so it has no shapes and no signal.",
};

const section = byId("point");
const [numbers, samples, summaries] = [new Slot(), new Slot(), new Slot()];
const figures = Object.fromEntries(
  ["shapes", "skewness", "distributions", "report", "entropy_report"].map((kind) => [kind, new Figure(kind)]),
);
const chart = new Chart(byId("signal"), {
  glyphs,
  describe,
  sideways: true,
  dragged: (times) => draw(times),
});
/** The point that is open, with its `status` once that is known. */
let opened = null;
let stretch = null;

export function startPoint() {
  byId("close").onclick = () => {
    (byId("points").querySelector("[aria-current=true] button") ?? byId("plot")).focus();
    go({ point: null, seed: null });
  };
  byId("threshold").onchange = (event) => chooseThreshold(event.target.value);
  byId("another").onclick = () => go({ seed: +(current().seed ?? 0) + 1 });
  byId("whole-signal").onclick = () => draw();
  byId("events").onclick = () => {
    say("events-error");
    download(`${opened.path}/events`).catch((error) => say("events-error", error.message));
  };
}

export function clearPoint() {
  opened = stretch = null;
  circle(null);
  for (const slot of [numbers, samples, summaries]) slot.stop();
  for (const figure of Object.values(figures)) figure.clear();
  chart.clear();
  byId("values").replaceChildren();
  for (const place of ["point-note", "point-summary", "point-notes", "events-error", "signal-note"]) say(place);
  for (const part of ["point", "point-results", "point-measured", "more-values"]) byId(part).hidden = true;
}

/** Follow the address. The page moves to a point only when that has just been `chosen`. */
export function showPoint(outline, { id, point, threshold = "0", seed }, chosen) {
  if (point === undefined) return opened && clearPoint();
  const path = `${scanPath(id)}/points/${encodeURIComponent(point)}`;
  const signalPath = address(`${path}/signal`, { threshold, seed });
  const isOpen = opened?.path === path;
  if (isOpen && opened.threshold === threshold && opened.status !== "pending") {
    if (opened.signalPath !== signalPath) {
      opened.signalPath = signalPath;
      if (!byId("point-results").hidden) loadSignal();
    }
    return;
  }
  if (!isOpen) clearPoint();
  opened = { path, signalPath, threshold, isDrawn: opened?.isDrawn };
  section.hidden = false;
  say("point-title", `Point ${point}`);
  byId("threshold").replaceChildren(
    ...outline.thresholds.map((each, value) => element("option", { value }, rounded(each))),
  );
  byId("threshold").parentNode.hidden = outline.thresholds.length < 2;
  numbers.run(
    (signal) => json(address(path, { curves: "false", threshold }), { signal }),
    ({ point: index, notes, ...values }) => {
      opened.status = STATUSES[values.status];
      showValues(opened.status === "pending" ? {} : values, outline);
      circle({ point: index, ...values });
      const reason = opened.status === "failed" && notes && `This point failed. ${notes}`;
      say("point-note", reason || WITHOUT_RESULTS[opened.status]);
      if (!(opened.status in WITHOUT_RESULTS)) {
        byId(outline.is_measured ? "point-measured" : "point-results").hidden = false;
        for (const kind of opened.isDrawn ? [] : outline.point_figures)
          figures[kind].load(address(`${scanPath(id)}/plot`, { kind, point: `${index}` }));
        opened.isDrawn = true;
        if (outline.is_measured) showMeasured(notes, outline);
        else loadSignal();
      }
      if (chosen) {
        byId("point-title").focus({ preventScroll: true });
        section.scrollIntoView({ block: "start" });
      }
    },
    (error) => say("point-note", error.message),
  );
}

function showMeasured(notes, outline) {
  say("point-notes", notes);
  byId("events").hidden = !outline.thresholds.length;
  summaries.run(
    (signal) => json(`${opened.path}/summary`, { signal }),
    ({ summary }) => say("point-summary", summary),
    (error) => say("point-summary", `No summary: ${error.message}`),
  );
}

/** Of the many values at a threshold, all but the main ones are folded away. */
function showValues(values, { variables, by_threshold: many, headlines }) {
  const entry = (name) => {
    const value = element(
      "dd",
      { title: values[name] ?? "no value" },
      valueOf(name, values[name], values[`${name}_error`]),
    );
    return element("div", {}, element("dt", { title: variables[name] ?? "" }, name), value);
  };
  const names = withoutErrors(values);
  const folded = names.filter((name) => many.includes(name) && !headlines.includes(name));
  byId("values").replaceChildren(...names.filter((name) => !folded.includes(name)).map(entry));
  byId("more-values").lastChild.replaceChildren(...folded.map(entry));
  byId("more-values").hidden = !folded.length;
}

function loadSignal() {
  byId("threshold").value = opened.threshold;
  say("signal-note", "Simulating. The first stretch of a model waits for its code to be compiled…");
  samples.run(
    (signal) => json(opened.signalPath, { signal }),
    (found) => {
      stretch = found;
      const { starts, threshold, step, notes } = found;
      const events = `${whole(starts.length)} whole ${starts.length === 1 ? "event" : "events"} above ${rounded(threshold)}`;
      say(
        "signal-note",
        [`${events}, in a fresh simulation with samples ${rounded(step, 2)} apart.`, ...notes].join(" "),
      );
      draw();
    },
    (error) => {
      stretch = null;
      chart.clear();
      say("signal-note", `No signal: ${error.message}`);
    },
  );
}

function glyphs(figure, { events, signal, threshold }) {
  const sides = Object.fromEntries(["left", "right", "top", "bottom"].map((name) => [name, field(name)]));
  figure.quad({ source: events, ...sides, fill_color: field("color"), fill_alpha: 0.22, line_color: null });
  const places = { x: field("x"), y: field("y") };
  figure.line({ source: signal, ...places, line_color: themed("ink"), line_width: 0.7 });
  figure.line({
    source: threshold,
    ...places,
    line_color: themed("error"),
    line_width: 1.5,
    line_dash: [5, 3],
  });
}

export function draw(times) {
  if (!stretch) return;
  const { signal, step, threshold, starts, durations } = stretch;
  const [low, high] = times ?? [0, (signal.length - 1) * step];
  const first = Math.max(Math.floor(low / step), 0);
  const seen = signal.slice(first, Math.ceil(high / step) + 1);
  const [least, most] = [Math.min(threshold, ...seen), Math.max(threshold, ...seen)];
  const y = {
    ...spanned({ scale: "linear", edges: [least, most > least ? most : least + 1] }, 0.04),
    label: "signal",
  };
  const colours = ["negative", "positive"].map(themed);
  byId("whole-signal").ariaDisabled = !times;
  chart.show({ scale: "linear", low, high, label: "time" }, y, {
    events: {
      left: starts,
      right: starts.map((start, index) => start + durations[index]),
      bottom: starts.map(() => threshold),
      top: starts.map(() => y.high),
      color: starts.map((_, index) => colours[index % 2]),
    },
    signal: { x: seen.map((_, index) => (first + index) * step), y: seen },
    threshold: { x: [low, high], y: [threshold, threshold] },
  });
}

function describe(time) {
  if (!stretch) return null;
  const { signal, step, starts, durations } = stretch;
  const [sample, event] = [Math.round(time / step), starts.findLastIndex((start) => start <= time)];
  const inside =
    time <= starts[event] + durations[event]
      ? [`in an event of duration ${rounded(durations[event], 3)}`]
      : [];
  return [`time = ${rounded(sample * step)}`, `signal = ${rounded(signal[sample])}`, ...inside];
}
