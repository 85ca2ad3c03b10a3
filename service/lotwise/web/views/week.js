// The week: what will go wrong, the board, and planning again.

import { get } from "../lib/api.js";
import { board, legend } from "../components/board.js";
import { dayOf, daysFrom, today, weekday } from "../lib/dates.js";
import { Decisions, keyOf } from "../lib/decisions.js";
import { bar, button, fill, h, link, linkButton, section } from "../lib/dom.js";
import { downloadButton } from "../components/downloads.js";
import { exceptionList, worthSaying } from "../components/exceptions.js";
import { allItems, editLinks, summary } from "../components/plan-summary.js";
import { planSettings } from "../components/plan-settings.js";
import { plantHeading, troubleWith } from "../components/plant-frame.js";
import { addressOf, firstDayOf, latestRun, openPlant, summaryOf } from "../lib/plants.js";
import { problemNote, resultOf, showFailure } from "../components/problems.js";
import { startView } from "./start.js";
import { tableNames, titleOf } from "../lib/tables.js";

const WEEK = 7;

export async function weekView(stage, _, query) {
  const plant = await openPlant(query);
  if (!plant) return startView(stage);
  const [box, { name }] = [h("div"), plant];
  stage.append(plantHeading("week", "The week", plant), box);
  const latest = await latestRun("production_plan", plant);
  const run = query.get("run") ?? latest;
  if (!run) return fill(box, unplanned(plant));
  const path = `v1/production-plans/${encodeURIComponent(run)}`;
  const [options, { created_at }, plan] = await Promise.all([
    get(`${path}/options`),
    get(`v1/runs/${encodeURIComponent(run)}`),
    resultOf(`${path}?limit=0`, box).catch((problem) => problem),
  ]);
  if (plan.name === "AbortError") return;
  // A plan from an earlier day is followed by one from today.
  const usual = firstDayOf(plant);
  const keepsStart = dayOf(new Date(created_at)) === today() || options.start_date > usual;
  const settings = { ...options, start_date: (keepsStart && options.start_date) || usual };
  if (plan instanceof Error) {
    const previous = await latestRun("production_plan", plant, "succeeded");
    return fill(box, unplanned(plant, settings, previous, plan));
  }
  if (!query.has("run")) history.replaceState(null, "", addressOf("week", { plant: name, run }));
  if (plan.plant !== name) throw new Error(`This is not a plan of ${name}.`);
  const newest = link(addressOf("week", { plant: name }), "Open the newest");
  const age =
    latest && run !== latest
      ? bar("There is a newer plan than this.", newest)
      : plan.start_date < settings.start_date &&
        bar(
          `This plan was made on ${weekday(dayOf(new Date(created_at)))}. Bring the plant up to date, then plan again.`,
        );
  fill(box, age, planned(weekOf(plan, await Decisions.of(plant, plan)), settings, query));
}

function weekOf(plan, decisions) {
  const names = new Map(plan.lots.map((lot) => [lot.item_id, lot.name]));
  return {
    plan,
    decisions,
    changed: new Set(plan.changes.map(keyOf)),
    titleOf: (id) => (names.get(id) ? `${id} (${names.get(id)})` : id),
    addressOf: (item) => addressOf("item", { plant: plan.plant, run: plan.run_id, item }),
  };
}

function unplanned(plant, settings = { start_date: firstDayOf(plant) }, previous, problem) {
  const notes = tableNames().map((table) => {
    const trouble = troubleWith(plant, table);
    return trouble && h("p.note.warn", `${titleOf(table)}: ${trouble.tag}. ${trouble.words}`);
  });
  const where = { plant: plant.name };
  return h(
    "section.card",
    h("p.lead", problem ? "This plan was not made." : "There is no plan yet."),
    problem && problemNote(problem),
    notes,
    h(
      "p.offers",
      link(addressOf("plant", where), "Bring the plant up to date"),
      problem && editLinks(plant.name),
      previous && link(addressOf("week", { ...where, run: previous }), "Open the last plan"),
    ),
    planSettings(plant.name, settings, previous),
  );
}

function planned(week, settings, query) {
  const { plan, decisions } = week;
  const asking = planSettings(plan.plant, settings, plan.run_id);
  const [grid, pager, reminder, overdue] = [h("div"), h("div.pager"), h("div.sticky"), h("div")];
  const days = daysFrom(plan.start_date, plan.end_date);
  let first = Math.max(days.indexOf(query.get("from")), 0);
  const address = (view) =>
    addressOf(view, { plant: plan.plant, run: plan.run_id, from: days[first] });

  function step(text, by) {
    const control = button(text, () => {
      first = Math.max(first + by, 0);
      week.redraw();
    });
    control.dataset.key = text;
    return Object.assign(control, { disabled: by < 0 ? !first : first + by >= days.length });
  }

  function overdueNote() {
    const count = decisions.overdue(settings.start_date).length;
    const forget = () => decisions.forgetBefore(settings.start_date).then(week.redraw, showFailure);
    const words = `Fixed lots from before ${weekday(settings.start_date)} count as still to be made. There ${count === 1 ? "is 1" : `are ${count}`}.`;
    return count > 0 && bar(words, button("They have been made", forget));
  }

  function endedForecastNote() {
    const last = summaryOf(decisions.plant, "forecast")?.last_date;
    const forget = () => decisions.forgetForecast().then(week.redraw, showFailure);
    return (
      last < settings.start_date &&
      bar(`Your own forecast ended on ${weekday(last)}.`, button("Clear it", forget))
    );
  }

  week.redraw = () => {
    const { key } = document.activeElement.dataset;
    const shown = days.slice(first, first + WEEK);
    const print = linkButton(address("floor"), "Print for the floor");
    fill(grid, board(week, shown));
    fill(
      pager,
      h("h2", `${weekday(shown[0])} to ${weekday(shown.at(-1))}`),
      days.length > WEEK && [step("Earlier", -WEEK), step("Later", WEEK)],
      print,
      downloadButton(
        "Download the workbook",
        `v1/production-plans/${plan.run_id}/lots.xlsx`,
        `${plan.plant} ${plan.start_date}.xlsx`,
      ),
    );
    const again = button("Plan again", () => asking.requestSubmit(), "primary");
    const words = "The plant has changed since this plan. Its figures and downloads are as before.";
    fill(reminder, !decisions.isPlanned && bar(words, again));
    fill(overdue, overdueNote(), endedForecastNote());
    if (grid.isConnected) history.replaceState(null, "", address("week"));
    [...document.querySelectorAll("[data-key]")].find((it) => it.dataset.key === key)?.focus();
  };
  week.redraw();

  const exceptions = worthSaying(plan.exceptions);
  return [
    overdue,
    summary(week, settings, asking),
    exceptions.length > 0 &&
      section("What will go wrong, the most urgent first", exceptionList(week, exceptions)),
    h("section.card", pager, grid, legend()),
    allItems(week),
    reminder,
  ];
}
