// One station: what it sends now, what is wrong with it, and its past.

import { accuracyCards } from "./accuracy.js";
import { get, send } from "./api.js";
import { timeCharts } from "./charts.js";
import { h, show } from "./dom.js";
import { alarmLines, MOST_ROWS, timeline } from "./incidents.js";
import { ask, badge, complaints, decimalInput, empty, figures, labelled, table } from "./parts.js";
import { periodPicker } from "./period.js";
import { delivered, deliveredMeaning, share, standing, strip } from "./health.js";
import { amount, moment, number, parseNumber, t } from "./text.js";

const PAST_EVERY_MS = 60000;
const CHARTS = ["availability", "completeness", "latency_s", "satellites", "cn0_dbhz", "lock_losses"];

export function stationView(app, name) {
  const [head, alarms, cards] = [h("div.toolbar"), h("section.card.attention"), h("div.cards")];
  const [recent, events] = [h("section.card"), h("section.card", { id: "timeline" })];
  const measured = h("div.measured");
  const [complaint, attempt] = complaints();
  const period = periodPicker(() => Date.parse(app.status?.time) || Date.now(), attempt(load));
  const charts = timeCharts(period.zoom, CHARTS);
  const path = `stations/${encodeURIComponent(name)}`;
  let now, loadedAt = -Infinity, turn = 0;
  alarms.hidden = recent.hidden = events.hidden = true;

  async function load() {
    const own = ++turn;
    loadedAt = performance.now();
    const [span, query] = [period.span(), { ...period.query(), source: name, limit: MOST_ROWS + 1 }];
    const [series, happened, raised, day] = await Promise.all([...["series", "timeline", "alarms"].map((route) => get(route, query)), get("network/day")]);
    const found = await accuracyCards(name, period.query());
    if (own !== turn) return;
    show(measured, found);
    charts.draw(series, () => "s0", 0, 0, span);
    const past = day.stations[name];
    recent.hidden = !past;
    show(recent, h("h2", t("The last 24 hours"), delivered(past, day)), strip(past, day), deliveredMeaning());
    const zoomTo = (alarm) => period.zoom(Date.parse(alarm.time) - 600e3, Date.parse(alarm.cleared ?? app.status.time) + 600e3);
    events.hidden = false;
    show(events, h("h2", t("Timeline of causes")), timeline(happened, raised.map((alarm) => ({ ...alarm, parent: null })), ...span, zoomTo));
  }

  function planMaintenance() {
    const fields = h("div.row", labelled(t("Hours"), decimalInput("hours", "2")), labelled(t("Reason"), h("input", { name: "reason" })));
    ask(t("Maintenance"), fields, t("Start"), ({ hours, reason }) => send(`${path}/maintenance`, { hours: parseNumber(hours), reason }));
  }

  function draw() {
    const own = now.stations.find((station) => station.station === name);
    const stream = app.status?.streams.find((s) => s.source === name && !s.rover && s.node === own?.node);
    const [back, planned] = [h("a.back", { href: "#network" }, `← ${t("Network")}`), own?.maintenance];
    const disabled = !app.setup.may_write || own?.node !== app.setup.node;
    const end = attempt(() => send(`${path}/maintenance`, {}, "DELETE"));
    const action = h("button", { id: "maintenance", disabled, onclick: planned ? end : planMaintenance }, planned ? t("End maintenance") : t("Maintenance"));
    show(head, back, h("h1", name), own && badge(...standing(app.status && own.state)), h("span.grow"), own && action);
    const raised = now.alarms.filter((alarm) => alarm.source === name);
    const unraised = own?.kinds.some((kind) => !raised.some((alarm) => alarm.kind === kind));
    alarms.hidden = !(raised.length || unraised || planned);
    show(
      alarms,
      planned && h("p.warning", t("Maintenance from {} to {}.", moment(planned.time), moment(planned.ended)), " ", planned.reason),
      unraised && h("p.warning", own.problem),
      alarmLines(raised, [], app, attempt),
    );
    show(cards, own ? stream && [delivery(stream), signals(stream), antenna(stream)] : empty(t("No station of this name is watched.")));
  }

  return {
    element: h("div.page.operator", head, complaint, alarms, cards, recent, h("div.toolbar", period.element), measured, charts.element, events),
    update: (status) => !status && now && draw(),
    topics: () => ({ network: { hear: (answer) => draw((now = answer)) } }),
    refresh: () => performance.now() - loadedAt > PAST_EVERY_MS && load(),
    leave: charts.leave,
  };
}

function delivery(stream) {
  const pairs = [
    [t("Latency"), amount(stream.latency_90_s, "s", 1)],
    [t("Completeness"), share(stream.completeness, 0)],
    [t("Interval"), amount(stream.interval_s, "s", stream.interval_s < 1 ? 2 : 0)],
    [t("Gaps"), number(stream.gaps)],
    [t("CRC errors"), number(stream.crc_errors)],
    [t("Losses of lock"), number(stream.lock_losses)],
  ];
  return h("section.card.facts", h("h2", t("Now"), h("small", stream.mountpoint)), figures(pairs));
}

function signals(stream) {
  const columns = [
    [t("Constellation"), (name) => name],
    [t("Satellites"), (name) => number(stream.satellites[name]), "number"],
    ["C/N0", (name) => amount(stream.cn0_dbhz[name], "dB-Hz", 1), "number"],
    [t("Signals"), (name) => stream.signals[name]?.join(" ") ?? "–"],
  ];
  const names = stream.state === "streaming" ? Object.keys(stream.satellites) : [];
  return names.length > 0 && h("section.card.constellations", table(columns, names));
}

function antenna({ base }) {
  if (!base) return null;
  const pairs = [
    [t("Latitude"), `${number(base.lat_deg, 8)}°`],
    [t("Longitude"), `${number(base.lon_deg, 8)}°`],
    [t("Station number"), number(base.station_id)],
    [t("Antenna"), base.antenna ?? "–"],
    [t("Antenna height"), amount(base.antenna_height_m, "m", 4)],
  ];
  return h("section.card.facts", h("h2", base.virtual ? t("Virtual station") : t("Station")), figures(pairs));
}
