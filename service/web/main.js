// Polls the service, and shows the scan that the address names (#ID), or else the form for one.

import { Slot, json, scanPath, token } from "./api.js";
import { byId, say } from "./elements.js";
import { loadList, showList, startList } from "./list.js";
import { startResults } from "./results.js";
import { clearScan, showScan, startScan } from "./scan.js";
import { startSubmission } from "./submission.js";

const POLL_MILLISECONDS = 1000;

const main = document.querySelector("main");
const poll = new Slot();
const chosen = () => location.hash.slice(1);

function refresh() {
  const id = chosen();
  const loadJob = (signal) => json(scanPath(id), { signal }).catch((error) => error);
  return poll.run(
    (signal) => Promise.all([loadList(signal), id && loadJob(signal)]),
    ([list, job]) => {
      setSignedIn(true);
      showList(list, id);
      if (job.id) showScan(job);
      else if (job.status) clearScan(id, job.message);
    },
    (error) => {
      if (error.status === 401) setSignedIn(false);
      else say("outage", `${error.message} Trying again…`);
    },
  );
}

function setSignedIn(signedIn) {
  main.hidden = !signedIn;
  byId("sign-in").hidden = signedIn;
  say("outage");
  say("token-error", !signedIn && token.get() ? "The service refused this token." : "");
  if (!signedIn) byId("token").focus();
}

function navigate() {
  clearScan(chosen());
  byId("scan").hidden = !chosen();
  byId("submission").hidden = Boolean(chosen());
  byId(chosen() ? "scan-title" : "submission-title").focus();
  refresh();
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  const given = byId("token").value.trim();
  event.target.reset();
  if (!/^[ -~]+$/.test(given)) return say("token-error", "A token has only ASCII characters.");
  token.set(given);
  refresh();
};

startList(refresh);
startScan(refresh);
startResults();
startSubmission();
addEventListener("hashchange", navigate);
navigate();
setInterval(() => {
  if (!document.hidden && !poll.busy && byId("sign-in").hidden) refresh();
}, POLL_MILLISECONDS);
