// The job that this page works in, and the words for standings and verdicts.

import { get } from "./api.js";
import { badge } from "./parts.js";
import { t } from "./text.js";

// A page stays with its job when another browser or a command opens a different one.
export async function ownJob() {
  const jobs = await get("jobs");
  const open = jobs[0] && !jobs[0].closed ? jobs[0] : null;
  const own = jobs.find((job) => job.name === sessionStorage.job && !job.closed) ?? open;
  workIn(own?.name);
  return { jobs, open, own };
}

// The topic that changes with any job or mark. `follow` calls `load` if it has, since that last succeeded.
export function revisions(app, load) {
  let heard, loaded;
  return {
    hear: (revision) => (heard = `${revision} ${app.status?.configuration.revision}`),
    async follow() {
      const revision = heard;
      if (revision !== loaded) await load();
      loaded = revision;
    },
  };
}

export function workIn(name) {
  if (name) sessionStorage.job = name;
  else sessionStorage.removeItem("job");
}

export function standing(name) {
  return {
    checked: ["good", t("Checked")],
    precision_only: ["warn", t("Precision only")],
    unchecked: ["none", t("Unchecked")],
    failed: ["bad", t("Failed")],
  }[name];
}

export const standingBadge = (name) => name && badge(...standing(name));

export function verdict(name) {
  return {
    pass: ["good", t("Pass")],
    precision_only: ["warn", t("Pass, precision only")],
    not_proved: ["off", t("Not proved")],
    fail: ["bad", t("Fail")],
  }[name];
}

export function unsaved(occupation) {
  return {
    void: t("Void"),
    failed: t("Not finished"),
    cancelled: t("Cancelled"),
    false_fix: t("False fix"),
    moving_pole: t("Moving pole"),
    interrupted: t("Interrupted"),
  }[occupation.flaw ?? occupation.state];
}
