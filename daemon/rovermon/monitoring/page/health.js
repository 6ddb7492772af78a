// How a station stands, now and over the last day.

import { h } from "./dom.js";
import { streamState } from "./parts.js";
import { moment, percent, t } from "./text.js";

export const stationLink = (name) => `#network/${encodeURIComponent(name)}`;

export function standing(state) {
  const known = {
    well: ["good", t("Well")],
    degraded: ["warn", t("Degraded")],
    down: ["bad", t("Down")],
    maintenance: ["off", t("Maintenance")],
  };
  return known[state] ?? ["none", t("Unknown")];
}

// A stream that is up is not green while something is wrong with what it sends.
export function streamStanding({ state, problems, error }) {
  if (state === "streaming" && problems?.length) return standing("degraded");
  return state === "stalled" && error ? ["bad", streamState(state)[1]] : streamState(state);
}

// Rounded down, so that 100 % means all.
export const share = (value, decimals = 1) => percent(value && Math.floor(value * 10 ** (decimals + 2) + 1e-6) / 10 ** (decimals + 2), decimals);

export const deliveredMeaning = () => h("small", t("The lower of availability and completeness, and then the share of the time that was watched"));

export function delivered(past, day) {
  const lower = past?.availability && Math.min(past.availability, past.completeness ?? 1);
  return h("span.number", share(lower), day && h("small", share(past?.coverage ?? 0, 0)));
}

// One bar for each run of a state. Time with no data stays blank.
export function strip(past, day) {
  const states = past?.strip ?? [];
  const starts = states.flatMap((state, at) => (state === states[at - 1] ? [] : [at]));
  const time = (at) => moment(Date.parse(day.time) + at * day.step_s * 1000);
  const bars = starts.map((x, at) => {
    const [[tone, word], end] = [standing(states[x]), starts[at + 1] ?? states.length];
    return h(`rect.${tone}`, { x, width: end - x, height: 1 }, h("title", `${word}: ${time(x)} – ${time(end)}`));
  });
  return h("svg.strip", { viewBox: `0 0 ${states.length || 1} 1`, preserveAspectRatio: "none" }, bars);
}
