// The operator's first screen, and the history below it.

import { download, get } from "./api.js";
import { timeCharts } from "./charts.js";
import { h, show } from "./dom.js";
import { gradeChip, gradeMaps } from "./grades.js";
import { alarmList, MOST_ROWS, timeline } from "./incidents.js";
import { badge, complaints, empty, figures, outcome } from "./parts.js";
import { periodPicker } from "./period.js";
import { scatter } from "./plots.js";
import { share, streamStanding } from "./health.js";
import { amount, millimetres, number, t } from "./text.js";

const REFRESH_MS = 15000;
const MOST_CARDS = 6;
const [HOUR_MS, WEEK_MS] = [3600e3, 7 * 86400e3];

export function serviceView(app) {
  const [cards, alarms, grades] = [h("div.cards.services"), h("section.card.alarms"), h("section.card")];
  const [spread, events] = [h("section.card.spread"), h("section.card", { id: "timeline" })];
  const leftOut = h("p.quiet");
  grades.hidden = spread.hidden = true;
  const [complaint, attempt] = complaints();
  const period = periodPicker(() => Date.parse(app.status?.time) || Date.now(), attempt(load));
  const charts = timeCharts(period.zoom, ["dx_m", "dy_m", "dh_m", "time_to_fix_s", "latency_s"]);
  let past = { figures: [], grades: {} }, source = null, loadedAt = -Infinity, turn = 0, isExplaining = false;

  const colour = (name) => `s${[...new Set([...app.setup.sources.map((s) => s.source), ...past.figures.map((f) => f.source)])].indexOf(name) % 8}`;
  const choose = (name) => attempt(() => ((source = name), load()));

  async function explain(alarm) {
    source = past.figures.some((row) => row.source === alarm.source) ? alarm.source : null;
    const [from, to] = [Date.parse(alarm.time), Date.parse(alarm.cleared ?? app.status.time)];
    const margin = Math.max((to - from) / 2, 10 * 60e3);
    isExplaining = true;
    await period.zoom(from - margin, to + margin);
  }

  async function load() {
    const own = ++turn;
    loadedAt = performance.now();
    const [from, to] = period.span();
    const query = { ...period.query(), source, limit: MOST_ROWS + 1 };
    const mapped = [Math.min(from, to - WEEK_MS), to];
    const [rows, hours, series, happened, raised] = await Promise.all([
      get("service", query),
      get("grades", { ...query, from: new Date(mapped[0]).toISOString() }),
      get("series", query),
      get("timeline", query),
      get("alarms", query),
    ]);
    if (own !== turn) return;
    past = { figures: rows, grades: hours, to };
    const limits = rows.filter((row) => row.limit_m && (source ?? row.source) === row.source).map((row) => row.limit_m);
    const limit = limits.length ? Math.min(...limits) : (app.setup.sources[0]?.limit_m ?? 0.05);
    const shown = Object.entries(hours).filter(([name]) => (source ?? name) === name).sort(([a], [b]) => colour(a).localeCompare(colour(b))).slice(0, MOST_CARDS);
    grades.hidden = !shown.length;
    show(grades, h("h2", t("Grade by hour")), gradeMaps(shown, ...mapped, period.zoom));
    charts.draw(series, colour, limit, rows[0]?.height_limit_m ?? app.setup.height_limit_m, [from, to]);
    const dots = series.scatter.map(([name, north, east]) => [colour(name), north, east]);
    const key = [...new Set(series.scatter.map(([name]) => name))].map((name) => h(`span.key.${colour(name)}`, name));
    spread.hidden = !dots.length;
    show(spread, h("h2", t("Trials in plan")), scatter(dots, limit), h("p", key));
    show(leftOut, series.sources_left_out > 0 && t("Sources not drawn: {}.", series.sources_left_out));
    show(events, h("h2", t("Timeline of causes")), timeline(happened, raised, from, to, explain));
    update(app.status);
    if (isExplaining) requestAnimationFrame(() => events.scrollIntoView());
    isExplaining = false;
  }

  function update(status) {
    const streams = new Map();
    for (const stream of status?.streams ?? []) streams.set(stream.source, [...(streams.get(stream.source) ?? []), stream]);
    const names = new Set([...app.setup.sources.map((s) => s.source), ...streams.keys(), ...past.figures.map((f) => f.source)]);
    const services = [...names].map((name) => {
      const own = streams.get(name) ?? [];
      const stream = own.find((s) => s.state === "streaming") ?? own.find((s) => s.state !== "paused");
      const hour = past.grades[name]?.findLast(([start]) => past.to - start * 1000 < 2 * HOUR_MS);
      const row = past.figures.find((f) => f.source === name) ?? {};
      return { name, stream, state: status ? (stream?.state ?? "paused") : "unknown", grade: hour?.[1], row };
    });
    const weight = (s) => 2 * Boolean(s.row.trials) + (streamStanding({ ...s.stream, state: s.state })[0] !== "good");
    const first = services.length > MOST_CARDS ? services.toSorted((a, b) => weight(b) - weight(a)) : services;
    const more = services.length - MOST_CARDS;
    show(
      cards,
      first.slice(0, MOST_CARDS).map((s) => card(s, colour(s.name), s.name === source, choose(s.name === source ? null : s.name))),
      !services.length && empty(t("No source is configured, and no node has reported.")),
      more > 0 && h("a.more", { href: "#fleet" }, t("{} more under Fleet", more)),
    );
    show(alarms, h("h2", t("Open alarms")), status ? alarmList(status.alarms, explain) : empty(t("Unknown")));
  }

  const report = (form) => h("button", { onclick: attempt(() => download(`service.${form}`, period.query())) }, form === "html" ? t("Report") : "Excel");
  charts.element.append(spread);
  return {
    element: h("div.page.operator", h("div.toolbar", period.element, report("html"), report("xlsx")), complaint, cards, alarms, grades, charts.element, leftOut, events),
    update,
    refresh: () => performance.now() - loadedAt > REFRESH_MS && load(),
    leave: charts.leave,
  };
}

function card({ name, stream, state, grade, row }, colour, isChosen, onclick) {
  const [tone, verdict] = row.pass == null ? ["none", t("Not proved")] : outcome(row.pass);
  const used = Math.min(1, (row.rms_plan_m ?? 0) / (row.limit_m ?? 1));
  return h(
    `section.card.service.${isChosen ? "chosen" : ""}`,
    h("h2", h(`button.key.${colour}`, { onclick, "aria-pressed": String(isChosen), title: t("Show only this service") }, name), badge(...streamStanding({ ...stream, state }))),
    h(
      "div.accuracy",
      gradeChip(grade),
      h(
        "div.grow",
        h("p", h("strong", millimetres(row.rms_plan_m)), badge(tone, verdict)),
        h(`progress.${used < 1 ? "good" : "bad"}`, { value: used }),
        h("small", row.limit_m ? t("RMS in plan; stated {}", millimetres(row.limit_m)) : t("No trials in this period.")),
      ),
    ),
    figures([
      [t("Availability"), share(row.availability)],
      [t("Completeness"), share(row.completeness)],
      [t("Coverage"), share(row.coverage ?? 0)],
      [t("Fix rate"), share(row.fix_rate)],
      [t("Time to fix"), amount(row.time_to_fix_median_s, "s")],
      [t("Latency"), amount(stream?.latency_s, "s", 1)],
      [t("RMS in height"), millimetres(row.rms_height_m)],
      [t("Trials"), number(row.trials)],
      [t("False fixes"), number(row.trials ? row.false_fixes : null)],
    ]),
    h("p.quiet.reasons", row.reasons?.join(" ")),
    row.label && h("small", t("With trials by software rover. A station that helps to form a network service flatters it.")),
    h("p.warning", state === "streaming" ? stream.problems.map((own) => own.message).join(" ") : stream?.error?.message),
  );
}
