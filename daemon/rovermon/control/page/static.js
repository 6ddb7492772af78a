// A static observation, checked against its order as it runs.

import { download, roverPath, send } from "./api.js";
import { h, show } from "./dom.js";
import { ask, badge, complaints, decimalInput, labelled, outcome, select, shape, table } from "./parts.js";
import { orders } from "./planning.js";
import { recordView } from "./record.js";
import { scheduleView } from "./schedule.js";
import { tabbed } from "./tabs.js";
import { clock, number, parseNumber, t } from "./text.js";

function numbers(values, prefix) {
  const texts = Object.entries(values).filter(([name, text]) => name.startsWith(prefix) && text.trim());
  const parsed = texts.map(([, text]) => parseNumber(text));
  if (parsed.includes(null)) throw new Error(t("Type each length as a number, such as 1.532."));
  return parsed;
}

export const staticView = (app, detail) =>
  tabbed(app, "static", detail, {
    observe: [t("Observation"), observingView, app.rover],
    schedule: [t("Schedule"), scheduleView, true],
    record: [t("Mark record"), recordView, true],
  });

function observingView(app) {
  const path = roverPath(app.rover, "static");
  const [complaint, attempt] = complaints();
  const disabled = !app.setup.may_write;
  const session = h("section.card.session");

  const onsubmit = attempt(async () => {
    const values = Object.fromEntries(new FormData(form));
    const { mark, order, observer, receiver } = values;
    const [readings_m, [radius_m], [longest_side_km]] = ["reading", "radius", "side"].map((p) => numbers(values, p));
    draw(await send(path, { mark, order, observer, receiver, readings_m, radius_m, longest_side_km, rapid: "rapid" in values }));
  });
  const reading = (n) => labelled(t("Antenna reading {} (m)", n), decimalInput(`reading${n}`));
  const form = h(
    "form.card",
    { onsubmit },
    h("h2", t("Static observation")),
    h("div.row", labelled(t("Mark"), h("input", { name: "mark", required: true })), labelled(t("Order"), select({ name: "order" }, orders(app), app.setup.order))),
    h("div.row", [1, 2, 3].map(reading)),
    h("div.row", labelled(t("Antenna radius, if read on the slant (m)"), decimalInput("radius")), labelled(t("Longest side (km)"), decimalInput("side"))),
    h("div.row", labelled(t("Surveyor"), h("input", { name: "observer" })), labelled(t("Receiver"), h("input", { name: "receiver" }))),
    h("label.check", h("input", { type: "checkbox", name: "rapid" }), t("Rapid static")),
    h("div.buttons", h("button.primary", { id: "start-static", disabled }, t("Start")),
      h("button", { type: "button", onclick: attempt(() => download("static.html")) }, t("Field book"))),
  );
  form.elements.reading1.required = true;

  const end = () =>
    ask(t("End the observation"), labelled(t("Last antenna reading, if any (m)"), decimalInput("reading")), t("Finish"), async (values) =>
      draw(await send(`${path}/end`, { readings_m: numbers(values, "reading") })),
    );

  function draw(now) {
    const isRunning = now?.state === "running";
    [form.hidden, session.hidden] = [isRunning, !now];
    if (!now) return;
    const left = Math.ceil((now.required_s - now.counted_s) / 60);
    const lacksReading = now.checks.findIndex((c) => c.pass === false) === now.checks.length - 1;
    const waiting = left > 0 ? t("{} min to go", left) : lacksReading ? t("Read the antenna height again") : t("A rule is not met");
    const [tone, word] = !isRunning ? outcome(now.pass) : now.may_pack_up ? ["good", t("You may pack up.")] : ["warn", waiting];
    const columns = [
      [t("Rule"), (c) => c.rule],
      [t("Value"), (c) => c.value || "–"],
      [t("Required"), (c) => c.required],
      [t("Verdict"), (c) => (isRunning && c.pass === false ? badge("warn", t("Not yet")) : badge(...outcome(c.pass)))],
    ];
    show(
      session,
      h(`div.state.verdict.${tone}`, shape(tone), h("strong", word), h("span", `${now.mark} · ${now.file}`)),
      h("progress", { value: now.counted_s, max: now.required_s }),
      h("p.warning", now.problem),
      now.gaps.map(({ time, ended }) =>
        h("p.warning", t("rovermon was restarted: no data for {} s from {}.", number((new Date(ended) - new Date(time)) / 1000), clock(time))),
      ),
      table(columns, now.checks),
      isRunning && h("div.buttons", h("button", { id: "end-static", onclick: end, disabled }, t("End the observation"))),
    );
  }

  draw(null);
  return { element: h("div.page", complaint, session, form), topics: () => ({ static: { hear: draw } }) };
}
