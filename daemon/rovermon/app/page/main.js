// The frame round the views: navigation, the pushed status, and what to say when it fails.

import { get, Refusal } from "./api.js";
import { h, show } from "./dom.js";
import { fieldView } from "./field.js";
import { firstCheck } from "./first.js";
import { fleetView } from "./fleet.js";
import { jobView } from "./job.js";
import { networkView } from "./network.js";
import { empty, select } from "./parts.js";
import { planView } from "./plan.js";
import { serviceView } from "./service.js";
import { settingsView } from "./settings.js";
import { skyView } from "./sky.js";
import { isSoundOn, soundButton, watchFix } from "./sound.js";
import { staticView } from "./static.js";
import { language, t, useCatalogue } from "./text.js";
import { updates } from "./updates.js";

const LOST_AFTER_MS = 2500;
const RETRY_MS = 1000;

const [header, banners, main] = ["header", "#banners", "main"].map((q) => document.querySelector(q));
// What the views share. A view is a function of it, and of what follows a slash in the address, that gives
// {element, update, topics, refresh, leave}:
// `update` takes each status, or null once the daemon is lost.
// `topics` gives what else is to be pushed now, as {name: {query, hear(answer, sentAt), fail(message)}}.
// `refresh` follows each event while the page is in sight, and fetches what that has put out of date.
const app = { setup: null, rover: null, status: null, point: "", stopped: false, readSetup, listen };
let view, current, revision, heardAt, refusal, refreshing, isRefreshDue, listening;

const routes = () => ({
  field: [t("Field"), fieldView, "crew"],
  map: [t("Map"), planView, "crew"],
  job: [t("Job"), jobView, "crew"],
  sky: [t("Sky"), skyView, "crew"],
  static: [t("Static"), staticView, "crew"],
  network: [t("Network"), networkView, "operator"],
  service: [t("Services"), serviceView, "operator"],
  fleet: [t("Fleet"), fleetView, "operator"],
  ...(app.setup.has_settings && app.setup.may_write && { settings: [t("Settings"), () => settingsView(app, firstCheck), "operator"] }),
});
const audience = () => routes()[current][2];

function navigate() {
  const hasCrew = app.setup.rovers.some((rover) => !rover.mark);
  const [named, detail = ""] = location.hash.slice(1).split("/");
  current = Object.hasOwn(routes(), named) ? named : hasCrew ? "field" : app.setup.networks.length ? "network" : "service";
  if (app.setup.blank && routes().settings && !named) history.replaceState(null, "", `#${(current = "settings")}`);
  view?.leave?.();
  const needsRover = audience() === "crew" && !["job", "map", "sky", "static"].includes(current) && !app.rover;
  const noRover = () => ({ element: empty(t("No rover is configured on this machine.")) });
  view = (needsRover ? noRover : routes()[current][1])(app, decoded(detail));
  main.replaceChildren(view.element);
  drawHeader();
  listen();
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function drawHeader() {
  const link = (name, content, more) => h("a", { href: `#${name}`, "aria-current": name === current && "page", ...more }, content);
  const { settings, ...tabs } = routes();
  const links = Object.entries(tabs).map(([name, [label]]) => link(name, label));
  const sliders = h("svg.icon", { viewBox: "0 0 24 24" }, h("path", { d: "M3 6h18M3 12h18M3 18h18M8 3.5v5M16 9.5v5M10 15.5v5" }));
  const rovers = app.setup.rovers.map(({ rover }) => [rover, rover]);
  const onchange = (event) => {
    localStorage.rover = app.rover = event.target.value;
    navigate();
  };
  const onclick = () => {
    localStorage.language = language === "vi" ? "en" : "vi";
    location.reload();
  };
  const isCrew = audience() === "crew";
  header.replaceChildren(
    h("span.brand", h("img", { src: "static/icon.svg", alt: "" }), h("b", "rovermon")),
    h("nav", links),
    h(
      "div.tools",
      app.setup.simulated && h("span.simulated", { title: t("Simulated data: not a survey.") }, t("Simulated")),
      isCrew && app.setup.rovers.some((own) => own.rover === app.rover && own.label) && h("span.simulated", t("software rover")),
      isCrew && rovers.length > 1 && select({ onchange, "aria-label": t("Rover") }, rovers, app.rover),
      isCrew && app.rover && soundButton(),
      settings && link("settings", sliders, { title: settings[0], "aria-label": settings[0] }),
      h("button", { id: "language", onclick }, language === "vi" ? "English" : "Tiếng Việt"),
    ),
  );
}

// A hidden page asks for nothing, unless it is to sound when the fix is lost.
const isResting = () => document.hidden && !(view && audience() === "crew" && isSoundOn());

function wanted() {
  const topics = view.topics?.() ?? {};
  const own = { rover: audience() === "crew" ? app.rover : null, topics: Object.keys(topics).join() || null };
  return Object.assign(own, ...Object.values(topics).map(({ query }) => query));
}

// Takes the place of any earlier listener.
async function listen() {
  listening?.abort();
  const { signal } = (listening = new AbortController());
  while (!signal.aborted && !isResting()) {
    const [retry, query] = [pause(RETRY_MS), wanted()];
    try {
      for await (const [event, document, sentAt] of updates(query, signal)) {
        if (event === "status") {
          if ((revision ?? document.configuration.revision) !== document.configuration.revision) await follow();
          revision = document.configuration.revision;
        }
        if (signal.aborted) return;
        if (event === "status") [heardAt, refusal] = [sentAt, null];
        // An answer to an earlier question must not pass for one to this.
        if (JSON.stringify(wanted()) !== JSON.stringify(query)) return listen();
        if (!isLost()) take(event, document, sentAt);
      }
    } catch (error) {
      if (signal.aborted) return;
      refusal = error instanceof Refusal ? error.message : null;
      if (refusal) await follow().catch(() => {}); // its rover may be gone
    }
    await retry;
  }
}

const isLost = () => performance.now() - heardAt > LOST_AFTER_MS;

function take(event, document, sentAt) {
  if (event === "status") present(document);
  else if (document.error) view.topics()[event].fail?.(document.error);
  else view.topics()[event].hear(document.answer, sentAt);
  refresh(view);
}

async function refresh(asked) {
  isRefreshDue = true;
  if (refreshing === asked) return;
  refreshing = asked;
  while (isRefreshDue && asked === view && !document.hidden) {
    isRefreshDue = false;
    try {
      await asked.refresh?.();
    } catch (error) {
      // A failure here is the status's to report, and a later event tries again.
      if (error instanceof TypeError && asked === view) console.error(error);
      await pause(RETRY_MS);
    }
  }
  if (refreshing === asked) refreshing = null;
}

// What it last showed must not be there when it comes back.
function restOrWake() {
  if (isResting()) present(null);
  else if (!app.status) heardAt = performance.now();
  listen();
}

async function readSetup() {
  const before = JSON.stringify(app.setup);
  app.setup = await get("setup");
  const names = app.setup.rovers.map(({ rover }) => rover);
  app.rover = [app.rover, localStorage.rover].find((name) => names.includes(name)) ?? names[0];
  return JSON.stringify(app.setup) !== before;
}

// The views are built from the set-up, which a reload may have changed.
async function follow() {
  if ((await readSetup()) && current !== "settings") navigate();
}

function present(status) {
  if (status && !app.status) app.stopped = false;
  app.status = status;
  const silence = app.stopped ? t("rovermon has stopped.") : t("rovermon does not answer. Check that it is running.");
  const lost = refusal ?? silence;
  show(banners, !status && !isResting() && h("p.lost", { role: "alert" }, `${lost} ${t("This page reconnects by itself.")}`));
  document.body.classList.toggle("offline", !status);
  if (view && audience() === "crew") watchFix(status?.rovers[0]);
  view?.update?.(status);
}

const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

async function start() {
  document.documentElement.lang = language;
  while (!app.setup) {
    try {
      if (language === "vi") useCatalogue(await get("catalogue"));
      await readSetup();
    } catch {
      present(null);
      await pause(1000);
    }
  }
  heardAt = performance.now();
  setInterval(() => !isResting() && isLost() && present(null), 250);
  addEventListener("hashchange", navigate);
  document.addEventListener("visibilitychange", restOrWake);
  navigate();
}

start();
