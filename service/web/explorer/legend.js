// The key to the main plot's colours, which stands below it and so covers no points.

import { byId, element } from "../elements.js";
import { labels, rounded, valueOf } from "../words.js";
import { along, css } from "./scales.js";

export function showLegend({ shown: count, cells, markers }, axis, shade) {
  if (!axis || !count) return byId("legend").replaceChildren();
  const averaged = cells?.means && cells.counts.some((each) => each > 1);
  const lacking =
    markers?.color?.includes(null) || cells?.means?.some((mean, cell) => mean === null && cells.counts[cell]);
  const painted = (className, background) => {
    const made = element("span", { className });
    made.style.background = background;
    return made;
  };
  const stops = Array.from({ length: 17 }, (_, at) => css(shade(along(axis, at / 16))));
  const end = (value) => (labels.has(axis.name) ? valueOf(axis.name, value) : rounded(value, 3));
  const key = axis.levels?.flatMap((level) => [
    painted("swatch", css(shade(level))),
    valueOf(axis.name, level),
  ]) ?? [end(axis.low), painted("ramp", `linear-gradient(to right, ${stops})`), end(axis.high)];
  if (lacking) key.push(painted("swatch", css(shade(null))), "no value");
  const title = element("span", { className: "title" }, `${averaged ? "mean " : ""}${axis.name}`);
  byId("legend").replaceChildren(title, ...key);
}
