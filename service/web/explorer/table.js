// A page of the points that match, and the ways to take them all away.

import { current, go } from "../address.js";
import { address, download, scanPath } from "../api.js";
import { byId, element, say } from "../elements.js";
import { STATUSES, points, valueOf, whole } from "../words.js";
import { atThreshold } from "./filter.js";

const ROWS = 10;
const LAST_PAGE = 10_000;
const COLUMNS_IN_SIGHT = 16;

const table = byId("points");
/** The last that the service accepted, so that what is taken away is what the table shows. */
let query = null;

export function startTable() {
  for (const [id, step] of Object.entries({ previous: -1, next: 1 })) {
    byId(id).onclick = () => byId(id).ariaDisabled === "true" || go({ page: query.page + step });
  }
  for (const button of byId("downloads").querySelectorAll("button[value]")) {
    button.onclick = async () => {
      if (!query || button.ariaDisabled === "true") return;
      button.ariaDisabled = true;
      say("download-error");
      const { id, sort, unchosen } = query;
      // NetCDF has room for every threshold.
      const where = button.value === "netcdf" ? unchosen : query.where;
      const path = address(`${scanPath(id)}/points`, { where, sort, format: button.value });
      await download(path).catch((error) => say("download-error", error.message));
      button.ariaDisabled = false;
    };
  }
  byId("python").onclick = async () => {
    if (!query) return;
    say("code", python());
    // There is no clipboard for a page that came by plain HTTP from another machine.
    const copied = await navigator.clipboard?.writeText(python()).then(
      () => true,
      () => false,
    );
    if (!copied) getSelection().selectAllChildren(byId("code"));
    say("code-note", copied ? "Copied." : "Selected, and ready to copy.");
  };
}

/** JSON's strings are Python's too. */
function python() {
  const service = new URL(".", location.href).href.replace(/\/$/, "");
  const options = ["where", "sort"]
    .filter((name) => query[name])
    .map((name) => `${name}=${JSON.stringify(query[name])}`);
  return [
    "from gyrescan.service import Client\n",
    `client = Client(${JSON.stringify(service)})`,
    `points = client.query(${[JSON.stringify(query.id), ...options].join(", ")})`,
  ].join("\n");
}

export function clearTable() {
  query = null;
  for (const part of table.children) part.replaceChildren();
  for (const place of ["download-error", "matched", "code", "code-note"]) say(place);
}

export function showTable({ points: found, matched }, choices, outline) {
  const { id, where, sort, threshold, page = 1 } = choices;
  const chosen = atThreshold(where, outline.thresholds, threshold);
  const needsOne = `${where} ${sort}`.split(/\W+/).some((name) => outline.by_threshold.includes(name));
  query = { id, where: chosen, unchosen: needsOne ? chosen : where, sort, page: +page };
  const names = columnsOf(found[0] ?? {}, choices, outline);
  if (byId("code").textContent && byId("code").textContent !== python()) {
    say("code", python());
    say("code-note");
  }
  const focused = table.contains(document.activeElement) && document.activeElement.value;
  table.tHead.replaceChildren(element("tr", {}, ...names.map(newHeading)));
  table.tBodies[0].replaceChildren(...found.map((row) => newRow(row, names)));
  table.parentNode.hidden = !found.length;
  markChosen();
  if (focused) table.querySelector(`button[value="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });

  const first = (page - 1) * ROWS;
  const range = found.length ? `${whole(first + 1)}–${whole(first + found.length)}` : "Past the last";
  say("matched", matched ? `${range} of ${points(matched)}. Choose one to open it.` : "0 points");
  // Not `disabled`, which would drop the keyboard's focus on the last page.
  byId("previous").ariaDisabled = page <= 1;
  byId("next").ariaDisabled = first + ROWS >= matched || page >= LAST_PAGE;
}

/** The names of the values that are no error of another. */
export const withoutErrors = (values) =>
  Object.keys(values).filter((name) => !Object.hasOwn(values, name.match(/(.*)_error$/)?.[1] ?? ""));

/** In a table too wide to see at once, the parameters and what is plotted come first. */
function columnsOf(row, { x, y, color }, { parameters, headlines }) {
  const names = withoutErrors(row);
  const first = names.length > COLUMNS_IN_SIGHT ? ["point", ...parameters, "status", x, y, color, ...headlines] : [];
  return [...new Set([...first.filter((name) => names.includes(name)), ...names])];
}

/** A long name may break after an underscore, so that all columns fit. */
function newHeading(name) {
  if (name === "notes") return element("th", { scope: "col" }, name); // which have no order
  const parts = name.split(/(?<=_)(?=\w{3})/).flatMap((part) => [part, element("wbr")]);
  const order = query.sort === name ? "ascending" : query.sort === `-${name}` ? "descending" : null;
  const sort = () => go({ sort: order === "descending" ? name : `-${name}`, page: null });
  return element(
    "th",
    { scope: "col", ariaSort: order },
    element("button", { value: name, onclick: sort }, ...parts),
  );
}

function newRow(values, names) {
  const { point, status, notes } = values;
  const button = element(
    "button",
    { className: "link", value: point, ariaLabel: `Point ${point}` },
    `${point}`,
  );
  const cells = names.slice(1).map((name) => {
    const [value, error] = [values[name], values[`${name}_error`]];
    const className = name === "notes" ? "words" : "";
    return element("td", { className, title: value ?? "no value" }, valueOf(name, value, error));
  });
  if (STATUSES[status] === "failed" && notes) {
    // The reason takes the place of the values that the point lacks.
    const colSpan = cells.splice(names.indexOf("status")).length;
    if (colSpan) cells.push(element("td", { className: "words", colSpan, title: notes }, notes));
  }
  return element("tr", { onclick: () => go({ point }) }, element("td", {}, button), ...cells);
}

export function markChosen() {
  for (const row of table.tBodies[0].rows)
    row.ariaCurrent = row.querySelector("button").value === current().point;
}
