// Doctor's checks, live: each chain from the port to the coordinates, as far as it holds.

import { h, show } from "./dom.js";
import { badge, empty } from "./parts.js";
import { t } from "./text.js";

const MOST_WHOLE = 3; // beyond it, the chains that hold are only counted

export function checksPanel(app) {
  const element = h("div.page.checks", { role: "status" });
  const brokenSince = new Map();

  function chain(steps) {
    const last = steps.at(-1), key = `${last.subject} ${last.step}`;
    if (last.pass) for (const { step } of steps) brokenSince.delete(`${last.subject} ${step}`);
    else if (!brokenSince.has(key)) brokenSince.set(key, performance.now());
    const isEarly = performance.now() - brokenSince.get(key) < last.patience_s * 1000;
    const tone = (step) => (step.pass ? "good" : isEarly ? "none" : "bad");
    return h(
      "section.chain",
      h("h3", last.subject),
      h("div", steps.map((step) => badge(tone(step), step.name))),
      h(isEarly ? "p.warning" : "p.problem", last.problem),
    );
  }

  return {
    element,
    lost: () => show(element),
    hear({ chains }) {
      const [whole, broken] = [true, false].map((pass) => chains.filter((steps) => steps.at(-1).pass === pass));
      if (!chains.length) return show(element, empty(t("No rover or watched source is configured.")));
      // A wrong province breaks no link, but the relay has its doubts.
      const warnings = (app.status?.rovers ?? []).filter((rover) => rover.node === app.setup.node).flatMap((rover) => rover.warnings);
      show(
        element,
        broken.map(chain),
        whole.length > MOST_WHOLE ? h("p", t("Working: {} of {}.", whole.length, chains.length)) : whole.map(chain),
        [...new Set(warnings)].map((warning) => h("p.warning", warning)),
        !broken.length && !warnings.length && h("h2", { id: "all-well" }, t("Everything works.")),
      );
    },
  };
}
