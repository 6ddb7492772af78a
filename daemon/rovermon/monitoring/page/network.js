// One screen for all the stations: their counts, a map, and the last 24 hours of each.

import { accuracyLayer } from "./accuracy.js";
import { get } from "./api.js";
import { h, show } from "./dom.js";
import { alarmLines } from "./incidents.js";
import { createMap } from "./map.js";
import { complaints, empty, shape } from "./parts.js";
import { delivered, deliveredMeaning, standing, stationLink, strip } from "./health.js";
import { stationView } from "./station.js";
import { t } from "./text.js";

const DAY_EVERY_MS = 60000;
const COUNTED = ["well", "degraded", "down", "maintenance", "unknown"];

export function networkView(app, name) {
  if (name) return stationView(app, name);
  const [counts, alarms, rows] = [h("div.counts"), h("section.card.attention"), h("section.card.strips")];
  const [complaint, attempt] = complaints();
  const [map, accuracy] = [stationMap(), accuracyLayer(app, () => now && draw())];
  const element = h("div.page.operator.network", h("div.overview", counts, accuracy.chooser, map.element), h("div.detail", complaint, alarms, rows, accuracy.list));
  let now, day, dayAt = -Infinity;

  async function refresh() {
    if (!now) return;
    await accuracy.refresh();
    if (performance.now() - dayAt < DAY_EVERY_MS) return;
    dayAt = performance.now();
    day = await get("network/day");
    draw();
  }

  function draw() {
    // With the daemon lost, no station is known to be well.
    const stations = now.stations.map((own) => (app.status ? own : { ...own, state: "unknown", problem: null }));
    const badness = (own) => day?.stations[own.station]?.strip.filter((state) => state === "down" || state === "degraded").length ?? 0;
    const rank = [...new Set(stations.map((own) => own.state))];
    stations.sort((a, b) => rank.indexOf(a.state) - rank.indexOf(b.state) || badness(b) - badness(a));
    const tiles = COUNTED.map((state) => [state, stations.filter((own) => own.state === state).length]);
    show(counts, stations.length > 0 && tiles.map(([state, count], at) => (count > 0 || at < 3) && tile(state, count)));
    const errors = now.networks.filter((own) => own.error && !now.alarms.some((alarm) => alarm.source === own.network));
    alarms.hidden = !now.alarms.length && !errors.length;
    show(alarms, errors.map((own) => h("p.problem", `${own.network}: ${own.error.message}`)), alarmLines(now.alarms, stations, app, attempt));
    show(
      rows,
      stations.length
        ? [h("h2", t("The last 24 hours"), deliveredMeaning()), h("div.rows", stations.map((own) => row(own, day)))]
        : empty(t("No station is watched. Add a [networks.NAME] section, or give a source a position.")),
    );
    [rows.hidden, accuracy.list.hidden] = [accuracy.isOn(), !accuracy.isOn()];
    map.draw(stations, accuracy.isOn() ? accuracy.pin : healthPin, accuracy.chooser.offsetHeight);
  }

  const topics = () => ({ network: { hear: (answer) => draw((now = answer)) } });
  return { element, topics, refresh, update: (status) => !status && now && draw(), leave: map.leave };
}

function tile(state, count) {
  const [tone, word] = standing(state);
  return h(`div.count.${count ? tone : "zero"}`, { id: `count-${state}` }, h("strong", count), h("span", shape(tone), word));
}

function row(own, day) {
  const [[tone, word], past] = [standing(own.state), day?.stations[own.station]];
  return h(
    `a.station.${tone}`,
    { href: stationLink(own.station), title: own.problem ?? word },
    shape(tone),
    h("b", own.station),
    strip(past, day),
    delivered(past, day),
  );
}

function healthPin(own) {
  const [tone, word] = standing(own.state);
  return [tone, own.problem ?? `${own.station}: ${word}`, own.state !== "unknown" && own.station];
}

function stationMap() {
  const { element, map, addBackgrounds, leave } = createMap();
  const markers = new Map();
  let placedCount = 0, takenPx = 0;
  element.hidden = true;
  addBackgrounds();

  // `abovePx` is taken from its height, which could push a failing station out of sight.
  function draw(stations, pin, abovePx) {
    if (!element.isConnected) return; // an answer that came after the view was left
    const placed = stations.filter((own) => own.place);
    const at = (own) => [own.place.lat_deg, own.place.lon_deg];
    element.hidden = !placed.length;
    if (placed.length > (abovePx > takenPx ? 0 : placedCount)) map.invalidateSize().fitBounds(placed.map(at), { padding: [36, 36], maxZoom: 11, animate: false });
    [placedCount, takenPx] = [Math.max(placedCount, placed.length), Math.max(takenPx, abovePx)];
    for (const own of placed) {
      const [key, [tone, title, words]] = [`${own.node}/${own.station}`, pin(own)];
      if (!markers.has(key)) {
        const icon = L.divIcon({ className: "", html: h("div"), iconSize: [18, 18] });
        markers.set(key, L.marker(at(own), { icon, keyboard: false }).addTo(map));
      }
      const marker = markers.get(key).setLatLng(at(own)).setZIndexOffset({ good: 0, bad: 2000 }[tone] ?? 1000);
      const label = (tone !== "good" || placed.length < 20) && words && h("span", words);
      show(marker.getElement().firstChild, h(`a.pin.${tone}`, { href: stationLink(own.station), title }, shape(tone), label));
    }
  }

  return { element, draw, leave };
}
