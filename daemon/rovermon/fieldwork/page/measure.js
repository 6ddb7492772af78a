// Choosing a point, and measuring it.

import { get, roverPath, send } from "./api.js";
import { h, show } from "./dom.js";
import { ask, complaints, decimalInput, empty, figures, labelled, select } from "./parts.js";
import { scatter } from "./plots.js";
import { result } from "./result.js";
import { ownJob, revisions, workIn } from "./standing.js";
import { distance, millimetres, number, parseNumber, t } from "./text.js";

const [NEAREST_EVERY_MS, NEAREST_EVERY_M] = [10000, 1]; // which marks; the way to them follows each epoch
const TYPING_MS = 600;

export function measurePanel(app) {
  const path = roverPath(app.rover, "measurement");
  const sources = app.setup.sources.map(({ source }) => source);
  const [complaint, attempt] = complaints();
  const point = h("input", { name: "point", value: app.point, autocomplete: "off", oninput: drawForm });
  const pole = decimalInput("pole");
  const [code, note] = ["code", "note"].map((name) => h("input", { name, autocomplete: "off", oninput: drawForm }));
  const second = select({ name: "second" }, sources.map((name) => [name, name]), sources[1]);
  const [marks, busy, buttons, progress] = [h("div.marks"), h("p.warning"), h("div.buttons"), h("div.progress")];
  const [guidance, chips] = [h("section.guidance"), h("div.chips")];
  const extras = h(
    "details",
    h("summary", t("Code, note and second service")),
    h("div.row", labelled(t("Code"), code), labelled(t("Note"), note), sources.length > 1 && labelled(t("Second service"), second)),
  );
  const entry = h("div.row", labelled(t("Mark or new point"), point), labelled(t("Pole height (m)"), pole));
  const form = h("div.choose", marks, entry, chips, extras, complaint, busy, buttons);
  let rover, measurement, nearest = [], nearestAt = -Infinity, nearestTo, changes = 0, seen, hasEnded = false;
  let suggested = { codes: [] }, jobs, advice = [], poleSentAt = -Infinity, isPoleTyped = false, typing;

  // The daemon keeps the height, so the live figure, a reload and every other page all have it.
  async function sendPole() {
    clearTimeout(typing);
    const typed = pole.value, height = parseNumber(typed);
    if (height == null || height > 50) throw new Error(t("Type the pole height in metres, such as 2.000."));
    if (isPoleTyped) await send(roverPath(app.rover, "pole"), { antenna_height_m: height });
    [isPoleTyped, poleSentAt] = [pole.value !== typed, performance.now()];
    return height;
  }
  pole.onchange = attempt(sendPole);
  pole.oninput = () => {
    isPoleTyped = true;
    clearTimeout(typing);
    typing = setTimeout(() => sendPole().catch(() => {}), TYPING_MS);
  };

  const start = (both) =>
    attempt(async () => {
      if (!point.value.trim()) throw new Error(t("Pick a mark, or type the name of a new point."));
      const other = second.value === rover.source ? sources.find((s) => s !== rover.source) : second.value;
      const request = {
        mark: point.value,
        antenna_height_m: await sendPole(),
        code: code.value,
        note: note.value,
        sources: both ? [rover.source, other] : [],
        job: sessionStorage.job,
      };
      try {
        await change(send(path, request));
      } catch (error) {
        if (!error.answer?.similar_mark) throw error;
        askWhich(request, error.answer.similar_mark);
      }
    });

  function askWhich(request, mark) {
    const choices = [["mark", t("The known mark {}", mark)], ["new", t("A new point named {}", request.mark)]];
    ask(t("Which point is this?"), select({ name: "which" }, choices), t("Measure"), ({ which }) =>
      change(send(path, which === "mark" ? { ...request, mark } : { ...request, new_point: true })),
    );
  }

  async function change(answer) {
    measurement = await answer;
    changes += 1;
    draw();
  }

  function close(keepName) {
    dismiss(path, measurement);
    app.point = point.value = keepName ? measurement.mark : "";
    if (!keepName) note.value = "";
    draw();
    if (!keepName) offerName().catch(() => {});
  }

  async function offerName() {
    suggested = await get("jobs/suggestions", { job: sessionStorage.job });
    if (point !== document.activeElement) point.value ||= suggested.next_name;
    draw();
  }

  async function loadJob() {
    jobs = await ownJob();
    suggested = await get("jobs/suggestions", { job: jobs.own?.name });
    nearestTo = null;
    drawGuidance();
    draw();
  }
  const revision = revisions(app, loadJob);

  // What was on its way when this page started or cancelled one must not undo that.
  function hearProgress(now) {
    hasEnded = !now && measurement?.state === "running";
    if (!now || (now.id === measurement?.id && measurement.state !== "running")) return;
    [measurement, seen] = [now, now.id];
    changes += 1;
    draw();
  }

  async function findNearest() {
    const here = rover?.grid && [rover.epoch.x_north_m, rover.epoch.y_east_m];
    if (!here) return;
    const hasMoved = nearestTo && Math.hypot(here[0] - nearestTo[0], here[1] - nearestTo[1]) > NEAREST_EVERY_M;
    if (nearestTo && !(hasMoved && performance.now() - nearestAt > NEAREST_EVERY_MS)) return;
    const found = await get(roverPath(app.rover, "nearest"));
    if (rover?.grid) [nearest, nearestAt, nearestTo] = [found, performance.now(), here];
    draw();
  }

  function drawGuidance() {
    if (!jobs) return;
    const { open, own } = jobs;
    const follow = () => (workIn(open.name), (advice = []), loadJob());
    show(
      guidance,
      h("p.job", own ? t("Job: {}", own.name) : t("No job is open. Measuring starts one, named by the date.")),
      own && open && own.name !== open.name &&
        h("p.warning", t("The job {} was opened elsewhere.", open.name), " ", h("button.link", { onclick: follow }, t("Go to it"))),
      advice.map(({ kind, message }) => h(`p.${kind === "check_failed" ? "problem" : "warning"}.${kind}`, message)),
    );
  }

  function drawForm() {
    app.point = point.value;
    const pick = (name) => () => ((point.value = name), drawForm());
    const none = rover?.grid ? t("No marks yet. Upload them under Job.") : t("Marks appear once there are coordinates.");
    show(marks, nearest.length ? nearest.map((m) => markButton(m, rover.epoch, point.value, pick(m.name))) : empty(none));
    const { next_name, codes } = suggested;
    const chip = (text) =>
      h("button.code", { onclick: () => ((code.value = code.value === text ? "" : text), drawForm()), "aria-pressed": String(code.value === text) }, text);
    show(chips, next_name && h("button", { id: "next-name", onclick: pick(next_name) }, t("Next: {}", next_name)), codes.map(chip));
    show(busy, rover?.measuring && t("The rover is busy with another observation."));
    const disabled = !app.setup.may_write || !rover || rover.measuring;
    show(
      buttons,
      h("button.primary", { id: "measure", onclick: start(false), disabled }, t("Measure"), h("small", point.value)),
      sources.length > 1 && rover?.source &&
        h("button.primary", { id: "both", onclick: start(true), disabled }, t("Measure on both services")),
    );
  }

  function draw() {
    const isShown = measurement && sessionStorage[path] !== measurement.id + measurement.mark;
    [form.hidden, progress.hidden] = [isShown, !isShown];
    if (!isShown) return drawForm();
    const cancel = attempt(() => change(send(path, {}, "DELETE")));
    show(progress, measurement.state === "running" ? running(measurement, cancel, app) : result(measurement, close, app));
  }

  return {
    element: h("section.card.measure", guidance, form, progress),
    update(now) {
      rover = now;
      if (!rover?.grid) [nearest, nearestTo] = [[], null];
      // A status that was on its way when the height was sent would bring the old one back.
      const isLeftAlone = !isPoleTyped && pole !== document.activeElement && performance.now() - poleSentAt > 1500;
      if (rover && isLeftAlone && !(rover.measuring && pole.value)) pole.value = number(rover.antenna_height_m, 3);
      draw();
    },
    topics: () => ({
      revision,
      measurement: { hear: hearProgress },
      advice: { query: { job: sessionStorage.job }, hear: (answer) => drawGuidance((advice = answer)), fail: () => drawGuidance((advice = [])) },
    }),
    async refresh() {
      const [before, id] = [changes, rover?.measurement];
      if (rover && (id !== seen || hasEnded)) {
        const latest = await get(path);
        if (before === changes) [measurement, seen, hasEnded] = [latest, id, false];
        draw();
      }
      await revision.follow();
      await findNearest();
    },
  };
}

// Its result has been read, so the field screen does not show it again.
export function dismiss(path, measurement) {
  sessionStorage[path] = measurement.id + measurement.mark;
}

function markButton(mark, here, chosen, onclick) {
  const [north, east] = [mark.x_north_m - here.x_north_m, mark.y_east_m - here.y_east_m];
  const [metres, bearing] = [Math.hypot(north, east), ((Math.atan2(east, north) * 180) / Math.PI + 360) % 360];
  const winds = t("N NE E SE S SW W NW").split(" ");
  const arrow = h("path", { d: "M0-11 8 9 0 4-8 9z", transform: `rotate(${Math.round(bearing)})` });
  const isHere = metres < 0.05;
  const way = `${distance(metres)} ${winds[Math.round(bearing / 45) % 8]}`;
  return h(
    "button.mark",
    { onclick, "aria-pressed": String(mark.name === chosen) },
    h("svg", { viewBox: "-12 -12 24 24" }, isHere ? h("circle", { r: 8 }) : arrow),
    h("span", h("b", mark.name), h("small", isHere ? t("On the mark") : way)),
  );
}

export function running(m, onclick, app) {
  const step = m.sources.length > 1 ? ` (${m.sources.indexOf(m.source) + 1}/2)` : "";
  const mean = (axis) => m.points.reduce((sum, p) => sum + p[axis], 0) / m.points.length;
  const [north, east] = [mean(0), mean(1)];
  const dots = m.points.map(([x, y]) => ["s0", x - north, y - east]);
  return [
    h("h2", m.mark, h("small", `${m.source ?? ""}${step}`)),
    h("progress", { value: m.epochs, max: m.wanted_epochs }),
    h(
      "div.beside",
      figures([
        [t("Epochs"), `${m.epochs} / ${m.wanted_epochs}`],
        [t("Scatter in plan"), millimetres(m.scatter_plan_m)],
        [t("Scatter in height"), millimetres(m.scatter_height_m)],
      ]),
      scatter(dots, 0.02),
    ),
    h("p.warning", m.waiting_for),
    h("div.buttons", h("button", { id: "cancel", onclick, disabled: !app.setup.may_write }, t("Cancel"))),
  ];
}
