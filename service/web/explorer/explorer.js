// Keeps the plot, the histograms, the table and the open point in step with the address and the job.

import { current, go } from "../address.js";
import { Slot, address, json, scanPath } from "../api.js";
import { Figure, byId, say } from "../elements.js";
import { isActive, labels, points, whole as inFigures } from "../words.js";
import { typedThreshold } from "./filter.js";
import { showHistograms } from "./histograms.js";
import { clearPlot, offerVariables, showChoices, showPlot, startPlot } from "./plot.js";
import { clearPoint, draw as drawSignal, showPoint, startPoint } from "./point.js";
import { dark } from "./scales.js";
import { clearTable, markChosen, showTable, startTable } from "./table.js";

const PATIENCE = 700; // milliseconds, before a slow view is given a preview
const REST = 4; // times a reload's own duration, which is left to the running job
const FIGURES_EVERY = 4000; // milliseconds, since the service draws these itself

const form = byId("filter");
const [views, previews, wholes] = [new Slot(), new Slot(), new Slot()];
const figures = Object.fromEntries(
  ["progress", "frontier", "posterior"].map((kind) => [kind, new Figure(kind)]),
);

/** The open scan: its `outline`, the `view` that is drawn, and the `whole` that lies behind it. */
let scan = null;

export function startExplorer() {
  form.onsubmit = (event) => {
    event.preventDefault();
    go({ where: form.where.value.trim() || null, sort: form.sort.value.trim() || null, page: null });
  };
  byId("clear").onclick = () => {
    form.where.value = "";
    go({ where: null, page: null });
  };
  byId("draws").onclick = () => go({ where: scan.outline.draws, page: null });
  dark.onchange = () => {
    if (scan?.view) draw();
    drawSignal();
  };
  startPlot();
  startTable();
  startPoint();
}

export function closeExplorer() {
  scan = null;
  for (const slot of [views, previews, wholes]) slot.stop();
  for (const figure of Object.values(figures)) figure.clear();
  clearPlot();
  showHistograms([]);
  clearTable();
  clearPoint();
  for (const place of ["filter-error", "count"]) say(place);
  byId("results").hidden = true;
}

/** Keep up with a job, as more of its points are stored. */
export function followJob(job, outline) {
  const stage = `${job.progress.done} ${job.finished_at}`; // resuming can mend points in place
  if (!scan) {
    scan = { outline, stage, total: job.progress.total, due: 0, figuresDue: 0 };
    labels.clear();
    for (const entry of Object.entries(outline.labels)) labels.set(...entry);
    offerVariables(outline);
    byId("left-out").hidden = !outline.left_out.length;
    byId("course").hidden = !outline.figures.length;
    byId("close").hidden = scan.total === 1; // whose point is always open
    byId("draws").hidden = !outline.draws;
    byId("results").hidden = false;
    say("count", "Counting…");
    followAddress();
  } else if (outline !== scan.outline) {
    scan.outline = outline;
    followAddress();
  }
  if (
    stage !== scan.stage &&
    !views.busy &&
    !wholes.busy &&
    (!isActive(job) || performance.now() > scan.due)
  ) {
    scan.stage = stage;
    load();
    showPoint(outline, choices(), false);
  }
  const rested = !isActive(job) || performance.now() > scan.figuresDue;
  if (
    stage !== scan.figuresStage &&
    job.progress.done &&
    rested &&
    !Object.values(figures).some((figure) => figure.busy)
  ) {
    Object.assign(scan, { figuresStage: stage, figuresDue: performance.now() + FIGURES_EVERY });
    for (const kind of outline.figures) figures[kind].load(address(`${scanPath(job.id)}/plot`, { kind }));
  }
}

export function followAddress() {
  if (!scan) return;
  const [before, now] = [scan.choices, (scan.choices = choices())];
  for (const name of ["where", "sort"])
    if (!before || before[name] !== now[name]) form[name].value = now[name] ?? "";
  showChoices(now);
  if (!before || pathOf(before) !== pathOf(now)) load();
  showPoint(scan.outline, now, Boolean(before) && before.point !== now.point);
  markChosen();
}

function choices() {
  const { x, y, color, thresholds } = scan.outline;
  return { x, y, color, ...(scan.total === 1 && { point: "0" }), ...current(), ...typedThreshold(thresholds) };
}

const plotted = ({ x, y, threshold, x_scale, y_scale, x_range, y_range }) => ({
  x,
  y,
  threshold,
  x_scale,
  y_scale,
  x_range,
  y_range,
});

function pathOf({ id, color, color_scale, where, sort, page, ...others }, more = {}) {
  return address(`${scanPath(id)}/view`, {
    ...plotted(others),
    color,
    color_scale,
    where,
    sort,
    page,
    ...more,
  });
}

function load() {
  const [wanted, started] = [scan.choices, performance.now()];
  const fetched = (more) => (signal) => json(pathOf(wanted, more), { signal });
  const accept = (view) => {
    Object.assign(scan, { view, accepted: wanted });
    say("filter-error");
    draw();
  };
  const settle = () => {
    clearTimeout(scan.timer);
    previews.stop();
  };
  settle();
  wholes.stop();
  if (wanted !== scan.accepted) {
    byId("explorer").ariaBusy = true;
    if (scan.total > 2e6)
      scan.timer = setTimeout(
        () => views.busy && previews.run(fetched({ preview: true }), accept, () => {}),
        PATIENCE,
      );
  }
  views.run(
    fetched(),
    (view) => {
      settle();
      scan.due = performance.now() + REST * (performance.now() - started);
      if (!wanted.where) scan.whole = { view, path: wholePath(wanted), stage: scan.stage };
      else loadWhole(wanted);
      accept(view);
    },
    (error) => {
      settle();
      byId("explorer").ariaBusy = false;
      say("filter-error", error.message);
      if (!scan.view) say("count");
      if (error.status === 0) scan.stage = null; // try again once the service is back
    },
  );
}

const wholePath = (wanted) => pathOf({ id: wanted.id, ...plotted(wanted) });

/** All the points, to draw behind a selection. A new selection does not need them again. */
function loadWhole(wanted) {
  const [path, stage] = [wholePath(wanted), scan.stage];
  if (scan.whole?.path === path && scan.whole.stage === stage) return;
  wholes.run(
    (signal) => json(path, { signal }),
    (view) => {
      scan.whole = { view, path, stage };
      draw();
    },
    () => draw(),
  );
}

async function draw() {
  const { view, accepted, total } = scan;
  const whole = accepted.where ? scan.whole : null;
  const counted = view.share === 1;
  const count = view.matched === total ? points(total) : `${inFigures(view.matched)} of ${points(total)}`;
  say(
    "count",
    counted ? count : `A preview, from ${Math.ceil(100 * view.share)}% of the scan. Counting the rest…`,
  );
  if (counted) showTable(view, accepted, scan.outline);
  await Promise.all([
    showPlot(view, whole?.path === wholePath(accepted) ? whole.view : null),
    showHistograms(view.histograms, whole?.view.histograms),
  ]);
  if (scan?.view === view && !views.busy && !wholes.busy) byId("explorer").ariaBusy = false;
}
