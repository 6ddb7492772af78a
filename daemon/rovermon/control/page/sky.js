// The satellites in view, and how strong their signals are.

import { h, show } from "./dom.js";
import { dome, SYSTEMS } from "./dome.js";
import { forecastView } from "./forecast.js";
import { empty } from "./parts.js";
import { tabbed } from "./tabs.js";
import { t } from "./text.js";

const STRONGEST_DBHZ = 55;

const label = (s) => SYSTEMS[s.constellation] + String(s.prn).padStart(2, "0");
const look = (s) => `s${Object.keys(SYSTEMS).indexOf(s.constellation)}.${s.used ? "used" : "unused"}`;

export const skyView = (app, detail) =>
  tabbed(app, "sky", detail, { now: [t("Now"), nowView, app.rover], forecast: [t("Next 24 hours"), forecastView, true] });

function nowView() {
  const element = h("div.sky");
  const draw = (satellites) =>
    show(
      element,
      satellites.length
        ? [h("section.card", dome(satellites.map((s) => ({ ...s, name: label(s) })))), h("section.card", signals(satellites))]
        : empty(t("No satellites are reported. Check that the receiver is live and sends GSV.")),
    );
  return {
    element,
    update: (status) => status || draw([]),
    topics: () => ({ sky: { hear: draw } }),
  };
}

function signals(satellites) {
  const bar = (s) =>
    h(`div.signal.${look(s)}`, h("b", label(s)), h("progress", { value: s.snr_dbhz ?? 0, max: STRONGEST_DBHZ }), h("span", s.snr_dbhz ?? "–"));
  const systems = [...new Set(satellites.map((s) => s.constellation))];
  return [
    h("h2", t("Signal strength (dB-Hz)")),
    h("p.quiet", t("{} of {} satellites are used.", satellites.filter((s) => s.used).length, satellites.length)),
    h("div.signals", satellites.map(bar)),
    h("p.quiet", systems.map((name) => `${SYSTEMS[name]} ${name}`).join(" · ")),
  ];
}
