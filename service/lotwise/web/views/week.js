// The board: seven days of a plan as a timeline, with all that will go wrong.

import { buyersList } from "../components/buyers-list.js";
import { DeskView } from "../components/desk-view.js";
import { downloadButton } from "../components/downloads.js";
import { exceptionList, worthSaying } from "../components/exceptions.js";
import { daysInWords } from "../components/handouts.js";
import { planForm, refusalOf, searchNotes } from "../components/plan-settings.js";
import { allItems, costFigures, lead, planNotes } from "../components/plan-summary.js";
import { actionButton } from "../components/problems.js";
import { legend, timeline } from "../components/timeline.js";
import { WEEK, daysFrom, weekday } from "../lib/dates.js";
import { linesOf, overdueAmong } from "../lib/decisions.js";
import { planPath, withUnit } from "../lib/desk.js";
import {
  bar,
  button,
  fill,
  h,
  keyed,
  link,
  linkButton,
  section,
  sized,
  table,
} from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { editTable, noteInAddress, rowsOf, summaryOf } from "../lib/plants.js";

export function weekView(stage, _, query) {
  const besides = async (plant) => ({ fixedLots: await rowsOf(plant, "fixed_lots") });
  return DeskView.show(stage, query, { address: "week", besides }, (view) => (desk) => {
    const content = desk.isPlanning ? view.progress : desk.plan ? planned(view) : unplanned(view);
    fill(stage, view.heading("The board"), content);
  });
}

function unplanned(view) {
  const { problem, address } = view.desk;
  return h(
    "section.card",
    h("p.lead", problem ? "This plan was not made." : "There is no plan yet."),
    problem && refusalOf(view),
    h("p", link(address("today"), "Today"), " says what the plant still lacks."),
    planForm(view, problem ? "Plan again" : "Plan today", true),
  );
}

function planned(view) {
  const { desk, query } = view;
  const { plan } = desk;
  const all = daysFrom(plan.start_date, plan.end_date);
  const first = Math.max(all.indexOf(query.get("from")), 0);
  const days = all.slice(first, first + WEEK);

  function step(text, by) {
    const control = button(text, () => {
      query.set("from", all[Math.max(first + by, 0)]);
      noteInAddress({ from: query.get("from") });
      view.redraw();
    });
    control.disabled = by < 0 ? !first : first + by >= all.length;
    return keyed(text, control);
  }

  const pager = h(
    "div.pager",
    h("h2", daysInWords(days)),
    all.length > WEEK && [step("Earlier", -WEEK), step("Later", WEEK)],
    linkButton(desk.address("floor", { run: plan.run_id, from: days[0] }), "Print for the floor"),
    downloadButton(
      "Download the workbook",
      `${planPath(plan.run_id)}/lots.xlsx`,
      `${plan.plant} ${plan.start_date}.xlsx`,
    ),
  );
  const exceptions = worthSaying(plan.exceptions);
  const purchases = plan.purchases.filter((each) => days.includes(each.order_date));
  const toRelease = link(desk.address("today"), "Release it under Today");
  return [
    view.ageNote(),
    leftovers(view),
    h(
      "section.card",
      lead(plan),
      costFigures(plan),
      searchNotes(view),
      planNotes(desk),
      desk.isCurrent &&
        !desk.isReleased &&
        h("p.quiet", "This plan is not released yet. ", toRelease, "."),
      planForm(view, "Plan again", false),
    ),
    h("section.card.board", pager, legend(), linesIn(view, days), tankTable(plan, days)),
    exceptions.length > 0 &&
      section("What will go wrong, the most urgent first", exceptionList(view, exceptions)),
    purchases.length > 0 && buyersList(purchases, desk.name, null, null),
    allItems(desk),
    h("div.sticky", view.keptNote()),
  ];
}

function linesIn(view, days) {
  const { plan, fixedLots, isCurrent } = view.desk;
  const bans = fixedLots
    .filter((row) => row.quantity === 0 && isCurrent)
    .flatMap(({ item_id = plan.risks[0]?.item_id, line_id, date }) => {
      const lines = line_id ? [line_id] : linesOf(plan, item_id);
      return (lines.length ? lines : [null]).map((it) => ({
        item_id,
        date,
        line_id: it,
        quantity: 0,
      }));
    });
  const needsNoLine = plan.lots.some((lot) => lot.line_id === null) || !plan.lines.length;
  return [...plan.lines.map((each) => each.line_id), ...(needsNoLine ? [null] : [])].map(
    (line_id) => {
      const rows = days.map((date) => ({ label: weekday(date), line_id, date }));
      const name = line_id ?? "Without a line";
      return h("div.line", h("h3", name), timeline(view, name, rows, bans));
    },
  );
}

function tankTable({ batches, tanks }, days) {
  const bulks = [...new Set([...tanks, ...batches].map((each) => each.material_id))];
  const cell = (date) => (id) => {
    const set = batches.find((each) => each.material_id === id && each.date === date);
    const own = tanks.find((each) => each.material_id === id);
    const used = own?.days.find((each) => each.date === date)?.tanks_in_use;
    return [
      set ? `Set ${set.count}` : h("span.quiet", "–"),
      set && h("small", withUnit(set.quantity, set.unit)),
      used > 0 && h("small", own.tanks ? `${used} of ${own.tanks} in use` : `${used} in use`),
      own?.tanks > 0 && h("span.meter", sized(h("span"), Math.min(used / own.tanks, 1))),
    ];
  };
  const columns = [
    { head: "Bulk", cell: (id) => h("b", id) },
    ...days.map((date) => ({ head: weekday(date), cell: cell(date) })),
  ];
  return bulks.length > 0 && h("div.line.tanks", h("h3", "Tanks"), table("Tanks", columns, bulks));
}

/** What was decided for days that are over, and has not been cleared away by a release. */
function leftovers(view) {
  const { plan, plant, fixedLots, name, isCurrent } = view.desk;
  const start = weekday(plan.start_date);
  const clearing = (text, table, edit) =>
    actionButton(text, () => editTable(name, table, edit).then(() => view.plan()));
  const overdue = isCurrent ? overdueAmong(plan, fixedLots).length : 0;
  const ended = summaryOf(plant, "forecast")?.last_date;
  return [
    overdue > 0 &&
      bar(
        `The plan takes ${counted(overdue, "fixed lot")} from before ${start} as still to be made.`,
        clearing("That is done", "fixed_lots", (rows) => {
          const own = overdueAmong(plan, rows);
          return rows.filter((row) => !own.includes(row));
        }),
      ),
    ended < plan.start_date &&
      bar(
        `Your own forecast ended on ${weekday(ended)}.`,
        clearing("Clear it", "forecast", (rows) =>
          rows.filter((row) => (row.end_date ?? row.date) >= plan.start_date),
        ),
      ),
  ];
}
