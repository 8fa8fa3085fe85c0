// The bounds in a filter such as "u>=1, u<=2, status==ok": reading them, and writing a box's.

import { go, current } from "../address.js";
import { labels } from "../words.js";
import { along, binOf, fraction } from "./scales.js";

const BOUND = /^([^\s<>=!]+)\s*([<>]=?|==)\s*(.+)$/;

// A comma within quotes, in a label, does not end a term.
const terms = (where = current().where ?? "") =>
  (where.match(/(?:"(?:\\.|[^"\\])*"|[^,])+/g) ?? []).map((term) => term.trim()).filter(Boolean);

const quoted = (word) => (/^[^\s,"]+$/.test(word) ? word : JSON.stringify(word));

/** A filter that also chooses the threshold with this index, unless it chooses one already. */
export function atThreshold(where, thresholds, index = 0) {
  const given = terms(where ?? "");
  if (!thresholds.length || given.some((term) => bound(term, "threshold"))) return where;
  return [...given, `threshold==${thresholds[index]}`].join(", ");
}

/** The index of the threshold that the filter itself names, if it does. */
export function typedThreshold(thresholds) {
  const named = terms().map((term) => bound(term, "threshold"));
  const index = thresholds.indexOf(named.find((each) => each?.operator === "==")?.value);
  return index < 0 ? {} : { threshold: `${index}` };
}

/** By its index. One that the filter names would prevail, and so is dropped. */
export function chooseThreshold(threshold) {
  const kept = terms().filter((term) => !bound(term, "threshold"));
  go({ threshold, where: kept.join(", ") || null, page: null });
}

export function cellBounds(name, low, high) {
  const words = labels.get(name)?.filter((_, index) => index >= low && index <= high);
  const [first, last] = words ? [words[0], words.at(-1)].map(quoted) : [low, high];
  return `${name}>=${first},${name}<=${last}`;
}

function bound(term, name) {
  const [, left, operator, right] = term.match(BOUND) ?? [];
  if (left !== name) return null;
  const index = labels.get(name)?.findIndex((word) => word === right || JSON.stringify(word) === right);
  const value = index < 0 ? NaN : (index ?? +right);
  return Number.isFinite(value) ? { operator, value } : null;
}

/** The stretch of an axis that the filter lets through, or null if it sets no bound there. */
export function selected(axis) {
  const bounds = terms()
    .map((term) => bound(term, axis.name))
    .filter(Boolean);
  const values = (other) => bounds.filter((each) => each.operator[0] !== other).map((each) => each.value);
  const [low, high] = [Math.max(axis.low, ...values("<")), Math.min(axis.high, ...values(">"))];
  if (!bounds.length || low > high) return null;
  if (!axis.levels) return [low, high];
  const first = axis.levels.findIndex((level) => level >= low);
  const last = axis.levels.findLastIndex((level) => level <= high);
  return first < 0 || last < first ? null : [axis.edges[first], axis.edges[last + 1]];
}

/** Replace the bounds on some variables, each given as [axis, ends]. Without ends, drop them. */
export function select(...ranges) {
  const kept = terms().filter((term) => !ranges.some(([axis]) => bound(term, axis.name)));
  const added = ranges.flatMap(([axis, ends]) => (ends ? written(axis, ...ends) : []));
  go({ where: [...kept, ...added].join(", ") || null, page: null });
}

function written(axis, low, high) {
  const { name, levels, edges } = axis;
  if (labels.has(name)) {
    const words = labels.get(name).map(quoted);
    const place = (value) => Math.min(Math.max(value, 0), words.length - 1);
    const [first, last] = [place(Math.ceil(low)), place(Math.floor(high))];
    if (first < last) return [`${name}>=${words[first]}`, `${name}<=${words[last]}`];
    return [`${name}==${words[place(Math.round((low + high) / 2))]}`];
  }
  if (!levels) return [`${name}>=${rounded(axis, low)}`, `${name}<=${rounded(axis, high)}`];
  const inside = levels.flatMap((level, index) => (level >= low && level <= high ? [index] : []));
  const nearest = Math.max(binOf(edges, Math.min((low + high) / 2, edges.at(-1))), 0);
  const [first, last] = [inside[0] ?? nearest, inside.at(-1) ?? nearest];
  const isShort = (index) => +levels[index].toPrecision(4) === levels[index];
  if (first === last && isShort(first)) return [`${name}==${levels[first]}`];
  const beside = (index, edge) => {
    const reach = levels[index] + (edge - levels[index]) / 4;
    return isShort(index) ? levels[index] : shortest((levels[index] + reach) / 2, levels[index], reach);
  };
  return [`${name}>=${beside(first, edges[first])}`, `${name}<=${beside(last, edges[last + 1])}`];
}

/** With no more digits than a pointer can mean. */
export function rounded(axis, value) {
  const at = fraction(axis, value);
  return shortest(value, along(axis, at - 1e-3), along(axis, at + 1e-3));
}

/** The rounding of a value that has the fewest digits, and lies between two others. */
function shortest(value, one, other) {
  const roundings = Array.from({ length: 17 }, (_, n) => (n ? +value.toPrecision(n) : 0));
  const found =
    roundings.find((each) => each >= Math.min(one, other) && each <= Math.max(one, other)) ?? value;
  return found && (Math.abs(found) < 1e-3 || Math.abs(found) >= 1e6)
    ? found.toExponential().replace("+", "")
    : `${found}`;
}
