// The chosen scan: its state, its specification, and the button that cancels or resumes it.

import { Slot, json, scanPath } from "./api.js";
import { byId, say } from "./elements.js";
import { closeExplorer, followJob } from "./explorer/explorer.js";
import { isActive, summary } from "./words.js";

const button = byId("action");
const outlines = new Slot();
let outline = null;
/** Whether it came before the job had ended. Only the results can tell which variables vary. */
let isEarly = false;

export function startScan(refresh) {
  button.onclick = async () => {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = true;
    say("action-error");
    await json(button.value, { method: "POST" }).catch((error) => say("action-error", error.message));
    await refresh();
    button.ariaDisabled = false;
  };
}

/** Show no job: while one loads, or because of this error. */
export function clearScan(id, error = "") {
  say("scan-title", id);
  say("scan-error", error);
  for (const place of ["scan-state", "scan-equations", "scan-findings", "scan-warnings", "action-error"])
    say(place);
  button.hidden = byId("reuse").hidden = byId("source").hidden = true;
  byId("loading").hidden = Boolean(error);
  document.title = "gyrescan";
  outline = null;
  outlines.stop();
  closeExplorer();
}

export function showScan(job) {
  say("scan-title", job.name || job.id);
  document.title = `${job.name || job.id} · gyrescan`;
  say("scan-state", `${job.id} · ${job.model} · ${summary(job)}`);
  say("scan-findings", job.findings?.summary.join("\n"));
  say("scan-warnings", job.warnings.join("\n"));
  say("scan-error", job.error ?? "");
  say("action", isActive(job) ? "Cancel" : "Resume");
  button.value = `${scanPath(job.id)}/${isActive(job) ? "cancel" : "resume"}`;
  button.hidden = job.state === "succeeded";
  if (outline) followJob(job, outline);
  if ((!outline || (isEarly && !isActive(job))) && !outlines.busy) {
    outlines.run(
      (signal) => json(`${scanPath(job.id)}/outline`, { signal }),
      (found) => showOutline(job, found),
      (error) => say("action-error", error.message),
    );
  }
}

function showOutline(job, found) {
  [outline, isEarly] = [found, isActive(job)];
  say("action-error");
  say("scan-equations", outline.equations);
  say("scan-specification", outline.specification ?? "Its table of points is too long to show here.");
  byId("loading").hidden = true;
  byId("source").hidden = false;
  Object.assign(byId("reuse"), { href: `#?from=${job.id}`, hidden: !outline.specification });
  followJob(job, outline);
}
