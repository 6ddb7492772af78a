// Setting out a point or a line. Whether it is reached is the daemon's word, and only while that is fresh.

import { get, roverPath, send } from "./api.js";
import { h, show } from "./dom.js";
import { dismiss, running } from "./measure.js";
import { apart } from "./painting.js";
import { complaints, figures, labelled, outcome, select, shape } from "./parts.js";
import { beep } from "./sound.js";
import { paintChosen } from "./symbols.js";
import { amount, millimetres, number, t } from "./text.js";

const [FRESH_MS, BEEP_EVERY_MS] = [1500, 1200];
const CLOSE_UP_M = 1;
const DESIGN_COLOUR = "#d55e00";
const REACHES_M = [0.05, 0.1, 0.25, 0.5, 1.25];
const TOLERANCES_M = [0.01, 0.02, 0.03, 0.05, 0.1];

export function linePanel(desk) {
  const [hint, ends] = [h("p.corners", t("Tap the start of the line, and then its end.")), []];
  return {
    title: t("Stake a line"),
    element: hint,
    tap(place) {
      if (!place.at || (ends[0] && apart(ends[0].at, place.at) === 0)) return;
      if (ends.push(place) === 2) desk.open(stakePanel(desk, ends));
      else show(hint, `${place.name} → …`);
    },
    paint: (pen) => paintChosen(pen, ends.map(({ at }) => at)),
  };
}

export function stakePanel(desk, ends) {
  const [path, measuring] = ["stake", "measurement"].map((rest) => roverPath(desk.app.rover, rest));
  const [complaint, attempt] = complaints();
  const [readout, progress, closeUp] = [h("div.stack.readout"), h("div.stack.progress"), h("div.close-up", { hidden: true })];
  const choices = TOLERANCES_M.filter((metres, at) => !at || metres <= desk.plan.limit_m).map((metres) => [String(metres), millimetres(metres)]);
  const tolerance = select({ name: "tolerance", onchange: aimAnew }, choices, localStorage.tolerance ?? "0.02");
  const sound = h("input", { type: "checkbox", checked: localStorage.stakeSound !== "off", onchange: () => (localStorage.stakeSound = sound.checked ? "on" : "off") });
  const save = h("button.primary", { id: "save", onclick: attempt(async () => draw((measurement = await send(path, aim())))) }, t("Measure and save"));
  const controls = h("div.stack", h("div.row", labelled(t("Tolerance"), tolerance), h("label.check", sound, t("Sound"))), complaint, h("div.buttons", save));
  let way, wayAt, trouble, rover, measurement, beepedAt = -Infinity, fittedM, alongM, expiry, isAsking = false, isOver = false;
  desk.frame.append(closeUp);

  function aim() {
    const [start, end] = ends.map(({ name, at, isVertex }) => [name, ...(isVertex ? at : [])]);
    const [[name, x_north_m, y_east_m], [to, to_x_north_m, to_y_east_m]] = [start, end ?? []];
    return { name, x_north_m, y_east_m, to, to_x_north_m, to_y_east_m, job: desk.job, tolerance_m: Number(tolerance.value) };
  }

  function aimAnew() {
    localStorage.tolerance = tolerance.value;
    draw((way = null));
    desk.app.listen();
  }

  function hearWay(answer, sentAt) {
    [way, wayAt, trouble] = [answer, sentAt, null];
    clearTimeout(expiry);
    expiry = setTimeout(() => draw((way = null)), sentAt + FRESH_MS - performance.now());
    draw();
  }

  async function hearProgress(now) {
    if (measurement?.state !== "running" || isAsking) return;
    if (now?.id === measurement.id) return draw((measurement = now));
    if (document.hidden) return;
    isAsking = true;
    measurement = await get(measuring).catch(() => measurement);
    isAsking = false;
    draw();
  }

  function draw() {
    if (isOver) return;
    const now = rover?.state === "live" && performance.now() - wayAt < FRESH_MS ? way : null;
    const isReached = Boolean(now?.reached && rover.solution === "fixed");
    show(readout, figuresOf(now, isReached, trouble, rover));
    closeUp.hidden = !(now?.distance_m <= CLOSE_UP_M);
    if (!closeUp.hidden) show(closeUp, bullseye(now, isReached));
    save.disabled = !desk.app.setup.may_write || !now || Boolean(now.problem) || rover.measuring;
    [readout.hidden, controls.hidden, progress.hidden] = [Boolean(measurement), Boolean(measurement), !measurement];
    const cancel = attempt(async () => draw((measurement = await send(measuring, {}, "DELETE"))));
    if (measurement) show(progress, measurement.state === "running" ? running(measurement, cancel, desk.app) : saved(measurement, () => draw((measurement = null))));
    if (measurement && measurement.state !== "running") dismiss(measuring, measurement);
    if (isReached && sound.checked && !measurement && performance.now() - beepedAt > BEEP_EVERY_MS) {
      beepedAt = performance.now();
      beep([1320]);
    }
    if (alongM !== (alongM = now?.along_m)) desk.repaint();
    if (now && desk.here) keepInView([desk.here, [desk.here[0] + now.north_m, desk.here[1] + now.east_m]], Math.max(now.distance_m, CLOSE_UP_M));
  }

  // The scale follows the distance, in steps, so that the map does not swim.
  function keepInView(both, metres) {
    const view = desk.map.getBounds();
    if (metres > fittedM / 2 && both.every((place) => view.contains(place))) return;
    desk.fit(both, 8);
    fittedM = metres;
  }

  return {
    title: t("Stake {}", ends.map(({ name }) => name).join("–")),
    element: [readout, controls, progress],
    tap() {}, // a brush of the sleeve must not end it
    update: (now) => draw((rover = now)),
    topics: () => ({
      stake: { query: aim(), hear: hearWay, fail: (message) => draw(([way, trouble] = [null, message])) },
      measurement: { hear: hearProgress },
    }),
    paint(pen) {
      const places = ends.map(({ at, mark }) => (mark ? [mark.x_north_m, mark.y_east_m] : at));
      pen.trace(places);
      pen.stroke(DESIGN_COLOUR, 3);
      if (alongM != null) paintFoot(pen, places, alongM);
      paintChosen(pen, places);
    },
    leave() {
      isOver = true;
      closeUp.remove();
    },
  };
}

// The line, drawn on to the place nearest the pole, and there the arrow that left and right are seen along.
function paintFoot(pen, [start, end], alongM) {
  const [north, east] = [0, 1].map((axis) => (end[axis] - start[axis]) / apart(start, end));
  const at = (aheadPx, rightPx) => {
    const [ahead, right] = [alongM + aheadPx / pen.scale, rightPx / pen.scale];
    return [start[0] + ahead * north - right * east, start[1] + ahead * east + right * north];
  };
  pen.trace([start, at(0, 0)]);
  pen.stroke(DESIGN_COLOUR, 1);
  pen.trace([at(-18, -10), at(0, 0), at(-18, 10)]);
  pen.stroke(DESIGN_COLOUR, 4);
}

function figuresOf(way, isReached, trouble, rover) {
  const decimals = way?.problem ? 1 : way?.distance_m < CLOSE_UP_M ? 3 : 2;
  const toward = (value, forward, backward) => h("div", h("dt", value < 0 ? backward : forward), h("dd", number(value == null ? null : Math.abs(value), decimals)));
  const [tone, word] = isReached ? ["good", t("Reached")] : !way ? ["off", t("No position")] : way.problem ? ["warn", t("Wait")] : ["none", amount(way.distance_m, "m", decimals)];
  const rows = way?.offset_m == null
    ? [toward(way?.north_m, `↑ ${t("North")}`, `↓ ${t("South")}`), toward(way?.east_m, `→ ${t("East")}`, `← ${t("West")}`)]
    : [toward(way.offset_m, `← ${t("Go left")}`, `→ ${t("Go right")}`), h("div", h("dt", t("Along")), h("dd", number(way.along_m, decimals)))];
  const height = way?.up_m == null || way.problem ? [] : [[way.up_m < 0 ? t("Cut") : t("Fill"), amount(Math.abs(way.up_m), "m", 3)]];
  return [
    h(`div.state.${tone}`, { role: "status" }, tone !== "none" && shape(tone), h("strong", word)),
    h("p.problem", way ? way.problem : trouble),
    h(`div.${way?.problem ? "rough" : ""}`, h("dl.coordinates", rows)),
    h("p.quiet", way?.offset_m != null && t("Left and right are seen from {} toward {}.", ...way.design.map(({ name }) => name))),
    figures([...height, [t("Pole height (m)"), number(rover?.antenna_height_m, 3)]]),
  ];
}

// North is up. The design is in the middle, and the scale is the largest that shows the pole too.
function bullseye(way, isReached) {
  const reach = REACHES_M.find((metres) => metres >= 1.2 * Math.max(way.distance_m, way.tolerance_m));
  const [x, y] = [-way.east_m, way.north_m].map((metres) => ((metres / reach) * 100).toFixed(1));
  const [start, end] = way.design;
  const bearing = end && (Math.atan2(end.y_east_m - start.y_east_m, end.x_north_m - start.x_north_m) * 180) / Math.PI;
  const width = (way.tolerance_m / reach) * 100;
  const half = Math.sqrt(100 ** 2 - width ** 2);
  const band = `M${-width} ${half}V${-half}A100 100 0 0 1 ${width} ${-half}V${half}A100 100 0 0 1 ${-width} ${half}`;
  return h(
    `svg.${isReached ? "reached" : way.problem ? "doubtful" : ""}`,
    { viewBox: "-112 -112 224 224" },
    end
      ? h("g", { transform: `rotate(${bearing})` }, h("path.zone", { d: band }), h("path.axes", { d: "M0 100V-100m-5 9 5-9 5 9" }))
      : h("g", h("circle.zone", { r: width }), h("path.axes", { d: "M-100 0H100M0-100V100" })),
    h("circle.axes", { r: 100 }),
    h("text", { x: 72, y: 92 }, millimetres(reach)),
    h("path.way", { d: `M${x} ${y} 0 0` }),
    h("circle.dot", { cx: x, cy: y, r: 6 }),
  );
}

// Its difference is within the limit or not. Whether the point is checked is the job's to say.
function saved({ staked, problems, error, occupations }, onclick) {
  const [tone, word] = !staked ? ["off", t("Not finished")] : staked.pass ? ["none", t("Saved")] : outcome(false);
  const reasons = new Set([error?.message, ...problems, ...occupations.map((o) => o.reason)].filter(Boolean));
  return [
    h(`div.state.verdict.${tone}`, shape(tone), h("strong", word), h("span", staked?.name)),
    staked && figures([["ΔX", millimetres(staked.dx_m, true)], ["ΔY", millimetres(staked.dy_m, true)], ["ΔH", millimetres(staked.dh_m, true)], [t("Limit"), millimetres(staked.limit_m)]]),
    [...reasons].map((line) => h("p.problem", line)),
    h("div.buttons", h("button", { id: "again", onclick }, t("Stake again"))),
  ];
}
