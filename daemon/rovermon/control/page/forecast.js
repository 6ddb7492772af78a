// The next 24 hours over a place, the windows that meet an order, and the place's obstructions.

import { get, send } from "./api.js";
import { h, show } from "./dom.js";
import { dome, pointedAt } from "./dome.js";
import { complaints, empty, labelled, table } from "./parts.js";
import { markInput, orbitsButton, orderChoice, systemsChoice } from "./planning.js";
import { clock, moment, number, t } from "./text.js";

const SECTOR_DEG = 15;
const RENEW_MS = 10 * 60000;
const [WIDTH, HEIGHT, MOST_PDOP] = [400, 70, 10];

const written = (obstructions) => obstructions.map((o) => `${o.from_deg}-${o.to_deg}:${o.elevation_deg}`).join(";");

export function forecastView(app) {
  const [complaint, attempt] = complaints();
  // `drawn` is what has been drawn and not kept; null leaves a mark its own obstructions.
  let [made, drawn, isDrawing, askedAt, latest] = [null, null, false, null, null];

  const here = () => {
    const { lat_deg, lon_deg } = app.status?.rovers[0]?.epoch ?? {};
    return lat_deg == null ? null : `${lat_deg.toFixed(3)},${lon_deg.toFixed(3)}`;
  };
  const wanted = () => {
    const { mark, order, systems } = Object.fromEntries(new FormData(form));
    const place = /^\s*-?\d+[.,]\d+\s*[,;]/.test(mark) ? { at: mark } : mark.trim() ? { mark } : { at: here() };
    return { ...place, order, systems, obstructions: drawn && written(drawn) };
  };
  const load = attempt(async () => {
    const query = wanted();
    if (!query.at && !query.mark) return draw((made = askedAt = null));
    askedAt = performance.now();
    element.classList.add("waiting");
    const asked = (latest = get("forecast", query));
    const [answer] = await Promise.allSettled([asked]);
    if (asked !== latest) return;
    element.classList.remove("waiting");
    draw((made = answer.value));
    if (answer.reason) throw answer.reason;
  });
  const onchange = (event) => {
    if (event.target.name === "mark") [drawn, isDrawing] = [null, false];
    load();
  };
  const form = h(
    "form.card.choices",
    { onchange, onsubmit: (event) => event.preventDefault() },
    labelled(t("Mark, or latitude and longitude"), markInput({ placeholder: t("The rover's position") })),
    orderChoice(app),
    systemsChoice(),
    orbitsButton(app, attempt, load),
  );

  const slider = h("input", { type: "range", min: 0, value: 0, "aria-label": t("Time"), oninput: () => draw() });
  const paint = (event) => {
    if (!isDrawing || !event.buttons) return;
    const [azimuth, elevation] = pointedAt(plot.firstChild, event);
    const from_deg = Math.floor(azimuth / SECTOR_DEG) * SECTOR_DEG;
    const sector = { from_deg, to_deg: from_deg + SECTOR_DEG, elevation_deg: Math.round(elevation) };
    drawn = [...(drawn ?? made.obstructions).filter((o) => o.from_deg !== from_deg || o.to_deg !== sector.to_deg), ...(elevation > 3 ? [sector] : [])];
    draw();
  };
  const plot = h("div.plot", { onpointerdown: paint, onpointermove: paint, onpointerup: () => isDrawing && load() });
  const finish = attempt(async () => {
    const { mark, obstructions } = wanted();
    if (mark && drawn && app.setup.may_write) await send("mark-record", { mark, obstructions });
    draw((isDrawing = false));
  });
  const [heading, tools, results] = [h("h2"), h("div.page"), h("section.card.results")];
  const sky = h("section.card", heading, plot, slider, tools);
  const element = h("div.page.planning", form, complaint, h("div.sky", results, sky));

  function draw() {
    sky.hidden = !made;
    results.hidden = !made && askedAt != null;
    if (!made) return show(results, empty(t("The rover has no position yet. Type a mark or a place.")));
    slider.max = made.epochs.length - 1;
    const epoch = made.epochs[slider.value];
    show(heading, h("span", moment(epoch.time)), h("span", t("{} satellites, PDOP {}", epoch.satellites.length, number(epoch.pdop, 1))));
    show(plot, dome(epoch.satellites, drawn ?? made.obstructions, made.demands.mask_deg));
    plot.classList.toggle("drawing", isDrawing);
    const clear = h("button", { onclick: () => load(void (drawn = [])) }, t("Clear"));
    show(
      tools,
      isDrawing && h("p.quiet", t("Trace the top of each tree, roof or hill. Trace the horizon to rub out.")),
      h("div.buttons", isDrawing
        ? [clear, h("button.primary", { id: "keep-sky", onclick: finish }, wanted().mark && app.setup.may_write ? t("Keep with the mark") : t("Finish"))]
        : h("button", { id: "draw-sky", onclick: () => draw((isDrawing = true)) }, t("Draw obstructions"))),
    );
    const columns = [
      [t("Start"), (w) => moment(w.time)],
      [t("End"), (w) => moment(w.ended)],
      [t("Minutes"), (w) => w.minutes, "number"],
      [t("Satellites"), (w) => `≥ ${w.satellites}`, "number"],
      ["PDOP", (w) => `≤ ${number(Math.ceil(w.pdop * 10) / 10, 1)}`, "number"],
    ];
    show(
      results,
      h("h2", t("Windows that meet the order")),
      made.windows.length > 0 && table(columns, made.windows),
      chart(made, Number(slider.value)),
      made.notes.map((note, at) => h(at || made.windows.length ? "p.quiet" : "p.problem", note)),
    );
  }

  draw();
  return { element, refresh: () => (askedAt == null || performance.now() - askedAt > RENEW_MS) && load() };
}

// Satellites above PDOP, with the windows shaded.
function chart({ epochs, windows, demands }, chosen) {
  const [start, end] = [epochs[0], epochs.at(-1)].map((epoch) => Date.parse(epoch.time));
  const x = (time) => (WIDTH * (Date.parse(time) - start)) / (end - start);
  const panel = (top, title, value, most, limit) => {
    const y = (v) => HEIGHT * (1 - Math.min(v ?? most, most) / most);
    return h(
      "g",
      { transform: `translate(0 ${top})` },
      h("text.title", { y: -5 }, title),
      windows.map((w) => h("rect.window", { x: x(w.time), width: x(w.ended) - x(w.time), height: HEIGHT })),
      h("rect.axes", { width: WIDTH, height: HEIGHT }),
      h("path.limit", { d: `M0 ${y(limit)}h${WIDTH}` }),
      h("path.curve", { d: `M${epochs.map((e) => `${x(e.time).toFixed(1)} ${y(value(e)).toFixed(1)}`).join("L")}` }),
      h("path.cursor", { d: `M${x(epochs[chosen].time)} 0v${HEIGHT}` }),
      [limit, most].map((v) => h("text.level", { x: -4, y: y(v) + 4 }, v)),
    );
  };
  const count = (epoch) => epoch.satellites.length;
  const hours = epochs.filter(({ time }) => new Date(time).getMinutes() === 0 && new Date(time).getHours() % 4 === 0);
  return h(
    "svg.day",
    { viewBox: `-24 -18 ${WIDTH + 42} ${2 * HEIGHT + 60}`, role: "img", "aria-label": t("Next 24 hours") },
    panel(0, t("Satellites"), count, Math.max(10, ...epochs.map(count)), demands.satellites),
    panel(HEIGHT + 22, "PDOP", (epoch) => epoch.pdop, MOST_PDOP, demands.pdop),
    hours.map(({ time }) => h("text.hour", { x: x(time), y: 2 * HEIGHT + 38 }, clock(time))),
  );
}
