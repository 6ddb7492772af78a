// What software rovers found: a layer for the network map, and the cards of a station's page.

import { get } from "./api.js";
import { h, show } from "./dom.js";
import { stationLink } from "./health.js";
import { badge, select, table } from "./parts.js";
import { amount, millimetres, moment, number, t } from "./text.js";

const HOUR_MS = 3600e3;
const NOW_HOURS = 6; // enough to show how often a station is tried, and so whether its last trial is overdue
const LEAST_DAYS = 7; // of coordinates: a move shows against the days before it
const EVERY_MS = 15000;

const verdict = (passed) => (passed == null ? ["warn", t("Not proved")] : passed ? ["good", t("Pass")] : ["bad", t("Fail")]);
const caveat = () => h("small", t("By software rover. A station that helps to form a network service flatters it."));
const signed = (metres) => millimetres(metres, true);

// One shape for the last trial and for a whole period.
function result(row, isNow) {
  const { last } = row;
  if (isNow && !last.is_current) return { ...row, tone: "none", word: t("No recent trial") };
  const own = isNow
    ? { plan: last.plan_m, height: last.dh_m, seconds: last.time_to_fix_s, passed: last.pass }
    : { plan: row.rms_plan_m, height: row.rms_height_m, seconds: row.time_to_fix_median_s, passed: row.pass };
  // One trial is within the limits or not: only many can pass.
  const [tone, word] = isNow && own.passed ? ["good", t("Within limits")] : verdict(own.passed);
  return { ...row, ...own, tone, word: own.plan == null ? t("No fix") : word, why: isNow ? "" : row.reasons.join(" ") };
}

const figureColumns = (isNow) => [
  [t("Verdict"), (own) => h("span", { title: own.why }, badge(own.tone, own.word))],
  [isNow ? t("In plan") : t("RMS in plan"), (own) => millimetres(own.plan), "number"],
  [isNow ? t("In height") : t("RMS in height"), (own) => (isNow ? signed : millimetres)(own.height), "number"],
  [t("Time to fix"), (own) => amount(own.seconds, "s"), "number"],
  ...(isNow
    ? [[t("Time"), (own) => moment(own.last.time)]]
    : [[t("Trials"), (own) => number(own.trials), "number"], [t("No fix"), (own) => number(own.failed_trials), "number"]]),
];

// Gives {chooser, list, isOn, refresh, pin}. It shows nothing until a software rover has made a trial.
export function accuracyLayer(app, onChange) {
  const spans = [[t("Now"), NOW_HOURS], [t("24 hours"), 24], [t("7 days"), 168], [t("30 days"), 720]];
  const [chooser, list] = [h("div.toolbar.layers"), h("section.card.accuracies")];
  const services = new Set();
  let service = "", hours = 24, results = [], rows = [], loadedAt = -Infinity, turn = 0;
  chooser.hidden = list.hidden = true;

  async function load() {
    const own = ++turn;
    loadedAt = performance.now();
    const now = Date.parse(app.status?.time) || Date.now();
    const found = await get("network/accuracy", { from: new Date(now - hours * HOUR_MS).toISOString() });
    if (own !== turn) return;
    rows = found.map((row) => result(row, hours === NOW_HOURS));
    for (const row of found) services.add(row.source);
    draw();
  }

  function draw() {
    const order = ["bad", "warn", "none", "good"];
    results = rows.filter((own) => own.source === service);
    results.sort((a, b) => order.indexOf(a.tone) - order.indexOf(b.tone) || (b.plan ?? 1e9) - (a.plan ?? 1e9));
    const onchange = (event) => ((service = event.target.value), draw());
    const choices = [["", t("Health of the streams")], ...[...services].sort().map((name) => [name, t("Accuracy of {}", name)])];
    const button = ([label, span]) => h("button", { onclick: () => ((hours = span), load()), "aria-pressed": String(span === hours) }, label);
    chooser.hidden = !services.size;
    show(chooser, select({ id: "layer", onchange, "aria-label": t("Map") }, choices, service), service && h("div.segments", spans.map(button)));
    const name = [t("Station"), (own) => h("a", { href: stationLink(own.station) }, own.station)];
    const content = results.length ? table([name, ...figureColumns(hours === NOW_HOURS)], results) : h("p.empty", t("No trials in this period."));
    show(list, h("h2", t("Accuracy of {}", service), caveat()), content);
    onChange();
  }

  // A station's tone, its title, and its label.
  function pin({ station, node }) {
    const own = results.find((found) => found.station === station && found.node === node);
    if (!own) return ["none", `${station}: ${t("No trials in this period.")}`, null];
    const figures = own.plan == null ? own.word : `${millimetres(own.plan)}, ${amount(own.seconds, "s")}`;
    return [own.tone, `${station}: ${figures}`, own.tone !== "none" && figures];
  }

  const refresh = () => performance.now() - loadedAt > EVERY_MS && load();
  // With the daemon lost, what was last loaded must not go on showing.
  return { chooser, list, isOn: () => Boolean(service && app.status), refresh, pin };
}

export async function accuracyCards(station, query) {
  const path = `stations/${encodeURIComponent(station)}/coordinates`;
  const from = new Date(Math.min(Date.parse(query.from), Date.parse(query.to) - LEAST_DAYS * 24 * HOUR_MS)).toISOString();
  const [all, days] = await Promise.all([get("network/accuracy", query), get(path, { ...query, from })]);
  const rows = all.filter((row) => row.station === station).map((row) => result(row, false));
  const standings = { steady: ["good", t("Steady")], moved: ["bad", t("Moved")], unclear: ["warn", t("Unclear")] };
  const columns = [
    [t("Day"), (day) => day.day],
    [t("Verdict"), (day) => badge(...standings[day.standing])],
    [t("North"), (day) => signed(day.north_m), "number"],
    [t("East"), (day) => signed(day.east_m), "number"],
    [t("Up"), (day) => signed(day.up_m), "number"],
    [t("Baselines"), (day) => number(day.baselines), "number"],
  ];
  const unmodelled = days.some((day) => day.up_m != null && !day.antennas_cancel);
  return [
    rows.length > 0 && h("section.card", { id: "accuracy" }, h("h2", t("Accuracy of the services here")), table([[t("Service"), (own) => own.source], ...figureColumns(false)], rows), caveat()),
    days.length > 0 &&
      h(
        "section.card",
        { id: "coordinates" },
        h("h2", t("Its own coordinates")),
        table(columns, days.toReversed()),
        h("small", t("Where its neighbours put each station, less the position that it sends.")),
        unmodelled && h("p.warning", t("Some antennas differ and have no ANTEX model. Their heights carry that difference, and are not judged.")),
      ),
  ];
}
