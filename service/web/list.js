// The list of scans. Entries are changed in place, so that polling never takes the focus away.

import { address, json } from "./api.js";
import { byId, element, say, setText } from "./elements.js";
import { isActive, summary, whole } from "./words.js";

const STEP = 50;
const MOST = 1000;
const entries = new Map();
let limit = STEP;

export function startList(refresh) {
  byId("state").onchange = refresh;
  byId("more").onclick = () => {
    limit += STEP;
    refresh();
  };
}

export const loadList = (signal) =>
  json(address("scans", { limit, state: byId("state").value }), { signal });

export function showList({ scans, matched }, chosen) {
  const list = byId("scans");
  for (const [id, entry] of entries) {
    if (!scans.some((job) => job.id === id)) {
      entry.remove();
      entries.delete(id);
    }
  }
  scans.forEach((job, index) => {
    if (!entries.has(job.id)) entries.set(job.id, newEntry(job));
    const entry = entries.get(job.id);
    const [, state, bar] = entry.firstChild.children;
    entry.firstChild.ariaCurrent = job.id === chosen;
    setText(state, summary(job));
    Object.assign(bar, { value: job.progress.fraction, hidden: !isActive(job) });
    if (list.children[index] !== entry) list.insertBefore(entry, list.children[index] ?? null);
  });

  const cut = scans.length < matched;
  const none = byId("state").value ? "No scan is in this state." : "There are no scans yet.";
  say("scans-note", cut ? `The newest ${scans.length} of ${whole(matched)}.` : matched ? "" : none);
  byId("more").hidden = !cut || limit >= MOST;

  const dashboard = scans[0]?.links.dashboard ?? "";
  if (/^https?:/.test(dashboard)) Object.assign(byId("dashboard"), { href: dashboard, hidden: false });
}

function newEntry(job) {
  const title = `${job.id}, made ${new Date(job.created_at).toLocaleString()}`;
  const link = element(
    "a",
    { href: `#${job.id}`, title },
    element("bdi", {}, job.name || job.id),
    element("span", { className: "quiet" }),
    element("progress", { ariaLabel: "Progress" }),
  );
  return element("li", {}, link);
}
