// The field screen: the solution at a glance, beside the measurement.

import { h, show } from "./dom.js";
import { measurePanel } from "./measure.js";
import { figures, shape, solution } from "./parts.js";
import { amount, millimetres, number, t } from "./text.js";

// No more digits than the solution is worth.
const DECIMALS = { fixed: 3, float: 1 };

export function fieldView(app) {
  const position = h("section.position");
  const measure = measurePanel(app);
  return {
    element: h("div.field", position, measure.element),
    update(status) {
      show(position, glance(status?.rovers[0], status));
      measure.update(status?.rovers[0]);
    },
    topics: measure.topics,
    refresh: measure.refresh,
  };
}

function glance(rover, status) {
  const [tone, word] = solution(rover);
  const epoch = rover?.epoch ?? {};
  const problem = rover?.problem ?? advice(rover);
  const coordinate = (letter, hint, value) =>
    h("div", h("dt", letter, h("small", hint)), h("dd", number(value, DECIMALS[epoch.solution] ?? 0)));
  const heights = { normal: t("normal"), ellipsoidal: t("ellipsoidal") };
  const precision = epoch.sigma_north_m && Math.hypot(epoch.sigma_north_m, epoch.sigma_east_m);
  return [
    h(`div.state.${tone}`, { role: "status" }, shape(tone), h("strong", word)),
    h("p.problem", problem),
    h(
      `div.card.${epoch.solution === "fixed" ? "" : "rough"}`,
      h(
        "dl.coordinates",
        coordinate("X", t("north"), epoch.x_north_m),
        coordinate("Y", t("east"), epoch.y_east_m),
        coordinate("H", heights[epoch.height_kind] ?? t("height"), epoch.height_m),
      ),
      h("p.frame", rover?.grid ? frame(rover) : t("No grid coordinates")),
      figures([
        [t("Estimated error"), precision >= 1 ? amount(precision, "m", 1) : millimetres(precision)],
        [t("Satellites"), number(epoch.satellites)],
        ["PDOP", number(epoch.pdop, 1)],
        [t("Age"), amount(epoch.correction_age_s, "s", 1)],
        [t("Service"), rover?.source ?? "–"],
      ]),
    ),
    h("div", (rover?.warnings ?? []).map((warning) => h("p.warning", warning))),
    h("p.quiet", status && t("Data used today: {} MB.", number(status.data_today_bytes / 1e6, 1))),
  ];
}

function frame(rover) {
  const datums = {
    broadcast: t("Parameters from the caster"),
    vn2000: t("National parameters"),
    receiver: t("Receiver's datum"),
  };
  return `${datums[rover.datum]} · ${rover.grid} · ${t("pole")} ${amount(rover.antenna_height_m, "m", 3)}`;
}

function advice(rover) {
  if (!rover || rover.solution === "fixed") return "";
  if (!rover.source) return t("The rover has no source of corrections.");
  if (rover.solution === "float") return t("Not fixed yet. Hold still, away from trees and walls.");
  if (rover.solution === "none") return t("The receiver sees too few satellites. Move it to open sky.");
  return t("Corrections arrive, but the receiver does not use them yet. If this lasts, check its RTCM input.");
}
