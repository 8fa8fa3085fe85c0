// A histogram for each parameter that varies. Dragging along one selects a range.

import { byId, element } from "../elements.js";
import { labels, points, rounded, valueOf, whole as inFigures } from "../words.js";
import { Chart, field } from "./chart.js";
import { select, selected } from "./filter.js";
import { binInWords } from "./pointing.js";
import { along, binOf, fraction, spanned, themed } from "./scales.js";

const HEIGHTS = { scale: "linear", low: 0, high: 1.05 };

function glyphs(figure, { rest, chosen }) {
  const sides = {
    left: field("left"),
    right: field("right"),
    top: field("top"),
    bottom: 0,
    line_color: null,
  };
  figure.quad({ source: rest, ...sides, fill_color: themed("rest") });
  figure.quad({ source: chosen, ...sides, fill_color: themed("accent"), fill_alpha: 0.85 });
}

/** Scaled to the tallest, so that the shape of a few points shows beside that of them all. */
function bars(histogram) {
  if (!histogram) return { left: [], right: [], top: [] };
  const { counts, edges, levels } = histogram;
  const axis = spanned(histogram);
  const places = edges.map((edge) => fraction(axis, edge));
  const widths = counts.map((_, bin) => places[bin + 1] - places[bin]);
  // Levels may be unevenly spaced, and a wider bar would seem to hold more.
  const narrowest = Math.max(Math.min(...widths), 0.01);
  const side = (bin, sign) =>
    along(
      axis,
      levels
        ? fraction(axis, levels[bin]) + sign * 0.4 * narrowest
        : places[bin] + (0.5 + sign * 0.43) * widths[bin],
    );
  const most = Math.max(...counts, 1);
  return {
    left: counts.map((_, bin) => side(bin, -1)),
    right: counts.map((_, bin) => side(bin, 1)),
    top: counts.map((count) => count && Math.max(count / most, 0.02)),
  };
}

class Histogram {
  constructor(name) {
    const canvas = element("div", { className: "chart", role: "img" });
    const clear = element("button", { className: "link", ariaLabel: `Clear the range of ${name}` }, "clear");
    clear.onclick = () => select([this.chart.x]);
    const caption = element("figcaption", {}, element("bdi", {}, name), clear);
    Object.assign(this, { canvas, clear, node: element("figure", {}, caption, canvas) });
    this.chart = new Chart(canvas, {
      glyphs,
      strip: true,
      sideways: true,
      dragged: (xs) => select([this.chart.x, xs]),
      describe: (x) => this.#describe(x),
    });
  }

  show(chosen, rest) {
    Object.assign(this, { chosen, rest });
    const axis = spanned(chosen);
    const { name, counts, edges, levels } = chosen;
    const [first, last] = [counts.findIndex(Boolean), counts.findLastIndex(Boolean)];
    const ends = levels ? [levels[first], levels[last]] : [edges[first], edges[last + 1]];
    const inWords = (end) => (labels.has(name) ? valueOf(name, end) : rounded(end, 3));
    const spread = first < 0 ? "" : `, between ${ends.map(inWords).join(" and ")}`;
    this.canvas.ariaLabel = `Histogram of ${name}: ${points(counts.reduce((a, b) => a + b))}${spread}`;
    this.clear.hidden = !selected(axis);
    return this.chart.show(axis, HEIGHTS, { rest: bars(rest), chosen: bars(chosen) }, [selected(axis)]);
  }

  #describe(x) {
    const bin = binOf(this.chosen.edges, x);
    const of =
      this.rest && `${this.rest.edges}` === `${this.chosen.edges}`
        ? ` of ${inFigures(this.rest.counts[bin] ?? 0)}`
        : "";
    return bin >= 0 && [binInWords(this.chosen, bin), points(this.chosen.counts[bin]) + of];
  }
}

const shown = new Map();

export function showHistograms(histograms, wholes = []) {
  for (const [name, each] of shown) {
    if (histograms.some((other) => other.name === name)) continue;
    each.chart.clear();
    each.node.remove();
    shown.delete(name);
  }
  byId("parameters").hidden = !histograms.length;
  const drawn = histograms.map((chosen) => {
    if (!shown.has(chosen.name)) {
      shown.set(chosen.name, new Histogram(chosen.name));
      byId("histograms").append(shown.get(chosen.name).node);
    }
    return shown.get(chosen.name).show(
      chosen,
      wholes.find((each) => each.name === chosen.name),
    );
  });
  return Promise.all(drawn);
}
