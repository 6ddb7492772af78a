// Setting up: one screen after another the first time, and any of them later.

import { fetchFile, get, roverPath, send } from "./api.js";
import { checksPanel } from "./checks.js";
import { h, show } from "./dom.js";
import { ask, complaints, empty } from "./parts.js";
import { accountScreen, placeScreen, receiverScreen, stationsScreen } from "./screens.js";
import { t } from "./text.js";

const CREW = ["receiver", "account", "place"];
const screens = () => ({
  receiver: [t("Receiver"), receiverScreen],
  account: [t("Account"), accountScreen],
  place: [t("Province and pole"), placeScreen],
  stations: [t("Stations"), stationsScreen],
  checks: [t("Checks")],
});

// `onward` gives what the last screen offers a crew: it belongs to the fieldwork.
export function settingsView(app, onward) {
  const [steps, body] = [h("div.steps"), h("div")];
  const element = h("div.page.settings", steps, body);
  const checks = checksPanel(app);
  // Until a rover is saved, its screens are walked in order and their answers wait here.
  let settings, current, gathered, built;
  const isWalking = () => !settings.receiver && CREW.includes(current);

  async function load(first) {
    try {
      settings = await get("settings", { rover: app.rover });
    } catch (error) {
      return show(body, empty(error.message));
    }
    [gathered, built] = [{}, {}];
    go(first);
  }

  function go(name) {
    current = name;
    if (name !== "checks") built[name] ??= form(name, screens()[name][1](settings, !settings.receiver));
    body.replaceChildren(name === "checks" ? ending() : built[name]);
    const isOpen = (each) => settings.receiver || !CREW.slice(0, Math.max(0, CREW.indexOf(each))).some((before) => !gathered[before]);
    const step = ([each, [title]]) => h("button", { id: `step-${each}`, onclick: () => go(each), disabled: !isOpen(each), "aria-current": each === name && "step" }, title);
    show(steps, Object.entries(screens()).map(step));
  }

  function form(name, screen) {
    const [complaint, attempt] = complaints();
    const next = isWalking() && CREW[CREW.indexOf(name) + 1];
    const confirm = h("button.primary", { id: "confirm" });
    const anyway = h("button", { type: "button", id: "anyway", hidden: true }, next ? t("Go on anyway") : t("Save anyway"));
    let tried;
    function offer(hasFailed) {
      anyway.hidden = !hasFailed;
      show(confirm, hasFailed ? t("Try again") : next ? t("Next") : t("Save"));
    }
    offer(false);
    async function accept() {
      gathered[name] = screen.answers(tried);
      if (next) return go(next);
      await save(isWalking() ? Object.assign({}, ...CREW.map((each) => gathered[each])) : gathered[name]);
    }
    const onsubmit = attempt(async () => {
      const answers = JSON.stringify(screen.answers());
      if (!anyway.hidden) screen.trial.forget();
      offer(false);
      confirm.disabled = true;
      try {
        tried = await screen.trial?.run();
        if (current !== name || answers !== JSON.stringify(screen.answers())) return;
        if (tried?.pass === false) offer(true);
        else await accept();
      } finally {
        confirm.disabled = false;
      }
    });
    anyway.onclick = attempt(accept);
    function oninput() {
      offer(false);
      delete gathered[name];
      screen.oninput?.();
    }
    if (screen.enter) attempt(screen.enter)();
    const operator = name === "receiver" && !settings.receiver &&
      h("p.quiet", t("No receiver here? To watch a network's stations, go to Stations."));
    return h("form.card", { onsubmit, oninput }, screen.content, complaint, h("div.buttons", anyway, confirm), operator);
  }

  async function save(answers) {
    await send("settings", answers);
    // The field screen may have set another height since the file's, which is then no change.
    if (answers.pole) await send(roverPath(answers.rover, "pole"), { antenna_height_m: answers.pole.antenna_height_m });
    await app.readSetup();
    await load("checks");
  }

  function ending() {
    const [complaint, attempt] = complaints();
    const stop = () =>
      ask(t("Stop rovermon?"), h("p", t("Corrections and logging stop until it is started again.")), t("Stop"), async () => {
        await send("stop", {});
        app.stopped = true;
      });
    const reload = attempt(async () => {
      await send("reload", {});
      await app.readSetup();
      await load("checks");
    });
    const support = attempt(() => fetchFile("support.zip", "rovermon-support.zip"));
    return h(
      "div.page",
      h("section.card", checks.element, settings.receiver && onward(app)),
      h(
        "section.card",
        h("div.buttons.wrap",
          h("button", { id: "support", onclick: support }, t("Save a support file")),
          h("button", { id: "reload", onclick: reload }, t("Read the file again")),
          h("button", { id: "stop", onclick: stop }, t("Stop rovermon"))),
        complaint,
        h("p.quiet", t("The support file holds positions, logs and the last minutes of raw data, but no password.")),
        h("p.quiet.file", t("The settings are in {}", settings.file)),
      ),
    );
  }

  if (app.setup.blank && !localStorage.language) body.append(languages());
  else load(app.setup.blank ? "receiver" : "checks");
  return {
    element,
    update: (status) => status || checks.lost(),
    topics: () => (current === "checks" ? { checks } : {}),
  };
}

function languages() {
  const choice = (language, name) =>
    h("button.primary", { id: `language-${language}`, lang: language, onclick: () => ((localStorage.language = language), location.reload()) }, name);
  return h("section.card.languages", h("h1", "Chọn ngôn ngữ · Choose a language"), h("div.buttons", choice("vi", "Tiếng Việt"), choice("en", "English")));
}
