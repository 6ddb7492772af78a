// The crew's map, on the job's grid, and beside it the panel of whatever the crew is doing.
//
// A panel is {title, element} and may have: `tap(place)`, `paint(pen)`, `update(rover)` for each
// status, `topics()` as a view has, `changed()` for a new plan, and `leave()`.
// A place is {name, at: [north, east]}.

import { get } from "./api.js";
import { h, show } from "./dom.js";
import { homePanel, placePanel } from "./inspect.js";
import { createMap } from "./map.js";
import { apart, painter } from "./painting.js";
import { parcelAt, parcelPanel } from "./parcel.js";
import { ask, badge, select, solution } from "./parts.js";
import { backgrounds } from "./sheets.js";
import { ownJob } from "./standing.js";
import { paintJob } from "./symbols.js";
import { t } from "./text.js";

const [TAP_PX, TWINS_PX] = [26, 7];
const FIT_ZOOM = 5; // 32 pixels a metre
const ICONS = { rover: "M12 2v5m0 10v5M2 12h5m10 0h5M12 5a7 7 0 100 14 7 7 0 000-14z", all: "M3 9V3h6m6 0h6v6m0 6v6h-6m-6 0H3v-6" };

// `viewed` names a job other than the page's own, such as a closed one.
export function planView(app, viewed) {
  const { element: frame, map, leave } = createMap({ crs: L.CRS.Simple, minZoom: -9, maxZoom: 11, doubleClickZoom: false });
  map.setView([0, 0], 0);
  const [head, content, state, notices] = [h("h2"), h("div.stack"), h("div.map-state"), h("div.notices")];
  const pole = L.circleMarker([0, 0], { radius: 9, weight: 4, fillOpacity: 1, interactive: false, className: "pole" });
  const desk = { app, map, frame, plan: { points: [], parcels: [], sides: [] }, places: new Map(), here: null, job: null };
  let panel, isPlaced = false, hasSheets = false, gridAsked, rover, stored, followed;
  const sheets = backgrounds(desk);
  const repaintJob = painter(map, 350, (pen) => paintJob(pen, desk));
  const repaintPanel = painter(map, 380, function* (pen) {
    panel?.paint?.(pen);
  });

  Object.assign(desk, {
    repaint: repaintPanel,
    sheets,
    whereabouts: () => desk.plan.points.find((point) => point.at)?.at ?? desk.here,
    fit: (places, maxZoom = FIT_ZOOM) => map.fitBounds(places, { padding: [80, 56], maxZoom, animate: false }),

    open(next) {
      panel?.leave?.();
      panel = next ?? homePanel(desk);
      const back = next && h("button", { id: "back", onclick: () => desk.open() }, t("Close"));
      show(head, h("span", panel.title), back);
      content.replaceChildren(...[panel.element].flat(Infinity).filter(Boolean));
      panel.changed?.();
      panel.update?.(rover);
      if (panel.topics) app.listen();
      repaintPanel();
    },

    async reload() {
      const job = viewed || (await ownJob()).own?.name;
      const plan = await get("map/plan", { job });
      if (desk.isGone) return;
      const isMoved = plan.grid !== desk.plan.grid || job !== desk.job;
      const marks = plan.marks.map((mark) => [mark.name, { name: mark.name, at: [mark.x_north_m, mark.y_east_m], mark }]);
      desk.places = new Map(marks);
      for (const point of plan.points) desk.places.set(point.name, { ...point, mark: desk.places.get(point.name)?.mark });
      Object.assign(desk, { plan, job });
      if (isMoved) [isPlaced, hasSheets] = [false, false];
      drawRover();
      repaintJob();
      repaintPanel();
      panel.changed?.();
    },
  });

  function showAll() {
    const own = [...desk.plan.points.map((point) => point.at), desk.here].filter(Boolean);
    const nearest = [...desk.places.values()].slice(0, own.length > 2 ? 0 : 4).map((place) => place.at).filter(Boolean);
    const places = own.length + nearest.length ? [...own, ...nearest] : sheets.extent();
    if (places) desk.fit(places);
    isPlaced = Boolean(places);
  }

  function drawRover() {
    const [tone, word] = solution(rover);
    const isOnGrid = rover?.state === "live" && rover.epoch?.x_north_m != null && rover.grid === desk.plan.grid;
    desk.here = isOnGrid ? [rover.epoch.x_north_m, rover.epoch.y_east_m] : null;
    if (desk.here) pole.setLatLng(desk.here).addTo(map).getElement().dataset.tone = tone;
    else pole.remove();
    show(state, app.rover && badge(tone, word), desk.plan.grid && h("span.badge.none", desk.plan.grid));
    const isElsewhere = rover?.grid && desk.plan.grid && rover.grid !== desk.plan.grid;
    show(
      notices,
      isElsewhere && h("p.warning", t("The rover works on {}, so this map does not show it. Open this job again.", rover.grid)),
      desk.plan.more_marks && h("p.quiet", t("Only the nearest 10,000 marks are drawn.")),
    );
    if (!isPlaced && desk.plan.revision) showAll();
  }

  function tap(place) {
    if (panel.tap) panel.tap(place);
    else desk.open(placePanel(desk, place));
    repaintPanel();
  }
  desk.tap = tap;

  map.on("click", ({ latlng }) => {
    const [at, metres] = [[latlng.lat, latlng.lng], 2 ** -map.getZoom()];
    const near = [...desk.places.values()].filter((place) => place.at && apart(place.at, at) < TAP_PX * metres);
    near.sort((a, b) => apart(a.at, at) - apart(b.at, at));
    const twins = near.filter((place) => apart(place.at, near[0].at) < TWINS_PX * metres).slice(0, 20);
    if (twins.length > 1) {
      const choice = select({ name: "name", size: Math.min(twins.length, 5) }, twins.map(({ name }) => [name, name]), twins[0].name);
      return ask(t("Which point is this?"), choice, t("Choose"), ({ name }) => tap(desk.places.get(name)));
    }
    if (near.length) return tap(near[0]);
    const vertex = sheets.vertexNear(at, TAP_PX * metres);
    if (vertex) return tap({ name: "DXF", at: vertex, isVertex: true });
    const parcel = !panel.tap && parcelAt(desk, at);
    if (parcel) desk.open(parcelPanel(desk, parcel.name));
  });

  const tool = (id, label, onclick) =>
    h("button", { id: `show-${id}`, onclick, title: label, "aria-label": label }, h("svg.icon", { viewBox: "0 0 24 24" }, h("path", { d: ICONS[id] })));
  const north = h("svg.north", { viewBox: "-12 -26 24 42" }, h("path", { d: "M0-9 8 14 0 9-8 14z" }), h("text", { y: -13 }, t("N NE E SE S SW W NW").split(" ")[0]));
  const toRover = () => desk.here && map.panTo(desk.here, { animate: false });
  frame.append(state, h("div.map-tools", north, tool("rover", t("Go to the rover"), toRover), tool("all", t("Show the whole job"), showAll)));
  desk.open();

  return {
    element: h("div.crew-map", frame, h("section.card.side", head, finder(desk), notices, sheets.warnings, content)),
    update(status) {
      rover = status?.rovers[0];
      drawRover();
      panel.update?.(rover);
    },
    topics: () => ({ revision: { hear: (answer) => (stored = answer) }, ...panel.topics?.() }),
    async refresh() {
      if (!stored) return;
      const mayHaveGrid = !desk.plan.grid && rover?.grid && gridAsked !== (gridAsked = rover.grid);
      const heard = stored;
      // The plan may be newer than what was last heard, after the page's own change.
      if (mayHaveGrid || (heard !== followed && heard !== desk.plan.revision)) await desk.reload();
      followed = heard;
      // Again once there is a place to hold them against.
      const stage = desk.whereabouts() ? "checked" : "loaded";
      if (hasSheets !== "checked" && hasSheets !== stage) await sheets.load((hasSheets = stage));
    },
    leave() {
      desk.isGone = true;
      panel.leave?.();
      leave();
    },
  };
}

// Typing a name does what tapping its point would.
function finder(desk) {
  const list = h("datalist", { id: "place-names" });
  const matches = () => {
    const text = input.value.trim().toLowerCase();
    return text ? [...desk.places.keys()].filter((name) => name.toLowerCase().includes(text)) : [];
  };
  const oninput = () => {
    input.setCustomValidity("");
    show(list, matches().slice(0, 12).map((value) => h("option", { value })));
  };
  const input = h("input", { name: "find", list: "place-names", autocomplete: "off", placeholder: t("Find a point"), "aria-label": t("Find a point"), oninput });
  const onsubmit = (event) => {
    event.preventDefault();
    const place = desk.places.get(input.value.trim()) ?? (matches().length === 1 && desk.places.get(matches()[0]));
    input.setCustomValidity(place ? "" : t("No point has this name."));
    if (!input.reportValidity()) return;
    input.value = "";
    if (place.at && !desk.map.getBounds().contains(place.at)) desk.map.panTo(place.at, { animate: false });
    desk.tap(place);
  };
  return h("form.row.finder", { onsubmit }, input, list, h("button", t("Choose")));
}
