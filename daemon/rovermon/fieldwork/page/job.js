// A job: its verdict, its points, its assessments, its occupations and its reports.

import { download, get, send } from "./api.js";
import { correctVisit, reasonField } from "./correct.js";
import { h, show } from "./dom.js";
import { handoverCard } from "./handover.js";
import { markList } from "./mark_list.js";
import { marksCard } from "./marks.js";
import { ask, badge, complaints, empty, figures, labelled, outcome, select, shape, table } from "./parts.js";
import { ownJob, revisions, standing, standingBadge, unsaved, verdict, workIn } from "./standing.js";
import { clock, language, millimetres, number, t } from "./text.js";

const FORMATS = { html: "HTML", xlsx: "Excel", csv: "CSV", dxf: "DXF", kml: "KML", geojson: "GeoJSON" };

export function jobView(app) {
  const [head, summary, assessments] = [h("div.toolbar"), h("section.card.summary"), h("div.cards")];
  const [points, occupations] = [h("section.card.points"), h("section.card.occupations")];
  const [complaint, attempt] = complaints();
  const [search, listed] = [h("input", { type: "search", name: "named", oninput: attempt(() => load()) }), h("p.quiet")];
  const finder = h("section.card", { hidden: true }, labelled(t("Find a point"), search), listed);
  const disabled = !app.setup.may_write;
  let job, viewed; // `viewed` is a closed job, which looking at does not open

  async function load() {
    const { jobs, own } = await ownJob();
    const work = await get("fieldwork", { job: viewed ?? own?.name, brief: 1, named: search.value });
    job = work.job;
    show(head, toolbar(work, jobs));
    summary.hidden = points.hidden = !work.points.length && !search.value;
    finder.hidden = work.occupations.length === work.occupation_count && !search.value;
    show(listed, t("The last {} of {} occupations are listed. The verdict is that of them all.", work.occupations.length, number(work.occupation_count)));
    show(summary, verdictOf(work));
    show(points, h("h2", t("Points")), table(pointColumns(), work.points));
    show(assessments, work.assessments.map((a) => assessment(a, work.pass)));
    const rows = work.occupations.toReversed();
    const list = table(columns(), rows, (o) => (o.state === "saved" ? "" : "struck"));
    show(occupations, h("h2", t("Occupations")), rows.length ? list : empty(t("Nothing has been measured in this job yet.")));
  }

  async function enter(answer) {
    workIn((await answer).name);
    viewed = null;
    await load();
  }

  function toolbar(work, jobs) {
    const open = (name) => enter(send("jobs/open", { name }));
    const onchange = attempt(({ target: { value } }) => {
      const isOnlyToLookAt = disabled || jobs.find(({ name }) => name === value).closed;
      return isOnlyToLookAt ? load((viewed = value)) : open(value);
    });
    const names = jobs.map(({ name }) => name).sort();
    const facts = job ? [job.closed && t("Closed"), job.crew, work.limits, job.zone] : [];
    return [
      h("div.grow", h("h1", job?.name ?? t("No job is open")), h("p.quiet", facts.filter(Boolean).join(" · "))),
      jobs.length > 1 && select({ onchange, "aria-label": t("Job") }, names.map((n) => [n, n]), job.name),
      job && !job.closed && h("button", { id: "end-job", onclick: () => endJob(work), disabled }, t("End job")),
      job && job.name !== sessionStorage.job && h("button", { id: "its-map", onclick: () => (location.hash = `map/${encodeURIComponent(job.name)}`) }, t("Map")),
      job?.closed && h("button", { id: "reopen", onclick: attempt(() => open(job.name)), disabled }, t("Open again")),
      h("button", { id: "new-job", onclick: newJob, disabled }, t("New job")),
    ];
  }

  function endJob(work) {
    const { name } = work.job;
    const warning = h("p", t("After this, only a correction with a reason changes the job."));
    ask(t("End the job {}", name), [verdictOf(work), warning], t("End job"), async () => {
      await send("jobs/close", { name });
      await load((viewed = name));
    });
  }

  function newJob() {
    const limits = app.setup.limits.map((each) => [each.limit, `${each.work} (${millimetres(each.limit_m)})`]);
    const fields = [
      labelled(t("Name"), h("input", { name: "name", required: true })),
      h("div.row", labelled(t("Crew"), h("input", { name: "crew" })), labelled(t("Receiver"), h("input", { name: "receiver" }))),
      labelled(t("Kind of work"), select({ name: "limit" }, limits, app.setup.limit)),
      labelled(t("Province or meridian, if not the usual one"), h("input", { name: "zone", placeholder: "105°45'" })),
    ];
    ask(t("New job"), fields, t("Start"), (values) => enter(send("jobs", values)));
  }

  function actions(o) {
    const voidIt = () =>
      ask(t("Void occupation {} of {}", o.number, o.mark), reasonField(), t("Void it"), async (values) =>
        load(await send(`occupations/${o.number}/void`, values)),
      );
    const again = () => {
      app.point = o.mark;
      location.hash = "field";
    };
    return h(
      "div.actions",
      o.state === "saved" && h("button.correct", { onclick: () => correctVisit(o, load), disabled }, t("Correct")),
      o.state === "saved" && !job.closed && h("button.void", { onclick: voidIt, disabled }, t("Void it")),
      !job.closed && h("button.again", { onclick: again, disabled }, t("Measure again")),
    );
  }

  function columns() {
    const own = (o) => (o.state !== "saved" ? ["off", unsaved(o)] : o.pass == null ? standing(o.standing) : outcome(o.pass));
    const remark = (o) => [o.reason, ...o.hints.map((hint) => hint.message), o.code, o.note].filter(Boolean).join(" ");
    return [
      [t("No."), (o) => o.number, "number"],
      [t("Point"), (o) => [h("b", o.mark), h("small", `${clock(o.time)} · ${o.source ?? o.rover}`)]],
      ["X, Y, H (m)", (o) => [o.x_north_m, o.y_east_m, o.height_m].map((v) => h("div", number(v, 3))), "number.stack"],
      ["ΔX, ΔY, ΔH", (o) => [o.dx_m, o.dy_m, o.dh_m].map((v) => h("div", millimetres(v, true))), "number.stack"],
      [t("Verdict"), (o) => [badge(...own(o)), h("small.remark", remark(o))]],
      ["", actions],
    ];
  }

  const marks = marksCard(app, () => Promise.all([load(), list.refresh()]));
  const list = markList(app, () => Promise.all([load(), marks.recount()]));
  const cards = [reportsCard(() => job?.name), marks.element, handoverCard(app, () => job?.name, (name) => load((viewed = name)))];
  const revision = revisions(app, load);
  return {
    element: h("div.page", head, complaint, summary, h("div.cards", cards), list.element, finder, points, assessments, occupations),
    topics: () => ({ revision }),
    refresh: revision.follow,
  };
}

function verdictOf(work) {
  const [tone, word] = verdict(work.verdict);
  return [
    h(`div.state.verdict.${tone}`, shape(tone === "off" ? "none" : tone), h("strong", word)),
    work.problems.map((line) => h(work.pass === false ? "p.problem" : "p.warning", line)),
    work.notes.map((line) => h("p.quiet", line)),
  ];
}

const pointColumns = () => [
  [t("Point"), (p) => [h("b", p.name), h("small", p.construction && t("Constructed"))]],
  [t("Standing"), (p) => standingBadge(p.standing)],
  ["X, Y, H (m)", (p) => [p.x_north_m, p.y_east_m, p.height_m].map((v) => h("span", number(v, 3))), "number.place"],
];

// A method sees only the points that it compares, so it is green only if the whole job is.
function assessment(a, jobPasses) {
  const [tone, word] = outcome(!a.problems.length);
  const titles = { known: t("Known points"), dual: t("Dual series"), repeat: t("Repeated measurements") };
  const bias = a.verdicts[0].bias_m;
  return h(
    `section.card.assessment.${a.method}`,
    h("h2", titles[a.method], badge(tone === "good" && !jobPasses ? "none" : tone, word)),
    figures([
      ["n", a.n],
      ["mX", millimetres(a.x.rms_m)],
      ["mY", millimetres(a.y.rms_m)],
      ["mH", millimetres(a.h?.rms_m)],
      ["mP", millimetres(a.mp_m)],
      ...(bias == null ? [] : [["|C|", millimetres(bias)]]),
    ]),
    a.problems.map((line) => h("p.problem", line)),
    a.hints.map((hint) => h("p.warning", hint)),
    a.notes.map((line) => h("p.quiet", line)),
  );
}

function reportsCard(jobName) {
  const [complaint, attempt] = complaints();
  const parcel = h("input", { name: "parcel", placeholder: "1, 2, 3, 4" });
  const comma = h("input", { type: "checkbox", checked: language === "vi" });
  const buttons = Object.entries(FORMATS).map(([form, label]) => {
    const onclick = attempt(() => download(`job.${form}`, { job: jobName(), parcel: parcel.value, comma: comma.checked || null }));
    return h(`button.${form === "html" ? "primary" : ""}`, { id: `report-${form}`, onclick }, label);
  });
  const more = h(
    "details",
    h("summary", t("Parcel and CSV options")),
    labelled(t("Parcel corners, in order"), parcel),
    h("label.check", comma, t("Decimal comma in CSV")),
  );
  return h("section.card", h("h2", t("Reports")), h("div.buttons.wrap", buttons), complaint, more);
}
