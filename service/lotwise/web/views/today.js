// The planner's morning: bring the facts, confirm yesterday, look at the plan, and release it.

import { purchasesToPlace } from "../components/buyers-list.js";
import {
  confirmationForm,
  confirmationInWords,
  isConfirmed,
  toConfirm,
} from "../components/confirmations.js";
import { DeskView } from "../components/desk-view.js";
import { downloadButton } from "../components/downloads.js";
import { exceptionList, flawsOf, needingDecision, worthSaying } from "../components/exceptions.js";
import { daysInWords, lineSheets, tankSheet } from "../components/handouts.js";
import { holidayOffer, holidaysOf } from "../components/holidays.js";
import { comingChanges } from "../components/plan-changes.js";
import { planForm, refusalOf, searchNotes } from "../components/plan-settings.js";
import { lead, planNotes } from "../components/plan-summary.js";
import { plantFiles } from "../components/plant-files.js";
import { factsOf } from "../components/plant-frame.js";
import { actionButton, problemNote } from "../components/problems.js";
import { releaseForm, usualThrough } from "../components/release.js";
import { legend, timeline } from "../components/timeline.js";
import { daysAfter, daysFrom, weekday, writer } from "../lib/dates.js";
import { planPath } from "../lib/desk.js";
import { bar, button, fill, h, keyed, link } from "../lib/dom.js";
import { EXAMPLE, nextMorning, playOn } from "../lib/example.js";
import { abridged } from "../lib/messages.js";
import { counted } from "../lib/numbers.js";
import { rowsOf } from "../lib/plants.js";

const longDay = writer({ dateStyle: "full" });

export function todayView(stage, _, query) {
  query.delete("run");
  const besides = async (plant) => {
    const [receipts, fixedLots, holidays, calendar] = await Promise.all([
      rowsOf(plant, "receipts"),
      rowsOf(plant, "fixed_lots"),
      holidaysOf(plant),
      plant.country ? rowsOf(plant, "calendar") : [],
    ]);
    return { receipts, fixedLots, holidays, calendar };
  };
  return DeskView.show(stage, query, { address: "today", besides }, (view) => {
    // The files stay as they are while all else is drawn anew.
    const files = plantFiles(view.desk.name, view.refresh);
    const [heading, facts, rest] = [h("div"), h("div"), h("div")];
    const first = h("section.card.step", facts, files);
    stage.append(h("div.today", heading, first, rest));
    return (desk) => {
      const due = toConfirm(desk);
      const { list, isWhole } = factsOf(desk.plant);
      const isReady = isConfirmed(due);
      const isOffered =
        view.chosenThrough >= desk.plan?.start_date && view.chosenThrough <= desk.plan.end_date;
      view.through = desk.isCurrent && (isOffered ? view.chosenThrough : throughOf(desk));
      fill(heading, view.heading(longDay(desk.day)));
      fill(facts, stepTitle(1, "Bring the facts", isWhole), list);
      fill(
        rest,
        yesterday(view, due),
        planStep(view, isReady),
        releaseStep(view, isReady),
        handouts(view),
      );
    };
  });
}

const throughOf = (desk) => (desk.isReleased ? desk.working.released_through : usualThrough(desk));

const stepTitle = (number, title, isDone) =>
  h(
    "h2",
    h(
      isDone ? "span.count-mark.done" : "span.count-mark",
      { ariaHidden: "true" },
      isDone ? "✓" : number,
    ),
    title,
    isDone && h("span.hidden", ", done"),
  );

const step = (number, title, isDone, ...content) =>
  h("section.card.step", { ariaLabel: title }, stepTitle(number, title, isDone), content);

/** A note that is shown once, after the view has been drawn anew for its sake. */
function taken(view, name) {
  const note = view[name];
  view[name] = undefined;
  return note && problemNote(note.message ? note : { message: note });
}

function yesterday(view, due) {
  const isEmpty = !due.lots.length && !due.receipts.length;
  const words = view.desk.working
    ? "Nothing was due since the last release."
    : "From the morning after your first release, you confirm here what was made.";
  return step(
    2,
    "Confirm what was made",
    isConfirmed(due),
    taken(view, "confirmationNote"),
    isEmpty
      ? h("p.quiet", words)
      : [h("p", { role: "status" }, confirmationInWords(due)), confirmationForm(view, due)],
    deliveredNote(view.desk, due.since),
  );
}

/** Orders need no confirming, but one that is still open must not go unseen. */
function deliveredNote({ plan, isOfToday, titleOf, amountOf, address }, since) {
  const orders = (isOfToday ? plan.passed : [])
    .filter((it) => it.kind === "order" && it.taken_as === "done" && it.date >= since)
    .map((it) => `${amountOf(it.quantity, it.item_id)} of ${titleOf(it.item_id)}`);
  const editor = link(address("plant", { edit: "orders" }), "give it today’s date");
  const words = `Orders that were due count as delivered: ${abridged(orders, 4)}. If one is still open, `;
  return orders.length > 0 && h("p.quiet", words, editor, ", or drop a new file of orders.");
}

function planStep(view, isNext) {
  const { desk } = view;
  const { plan, problem, plant, isPlanning, isOfToday, isCurrent } = desk;
  const title = "Look at the plan";
  if (isPlanning) return step(3, title, false, view.keptNote(), view.progress);
  if (!plant.tables.length)
    return step(3, title, false, h("p.quiet", "It needs your items or your sales first."));
  if (!isCurrent) {
    const words = isOfToday
      ? "The plant has changed since the last plan."
      : "Today has no plan yet.";
    return step(
      3,
      title,
      false,
      taken(view, "releaseNote"),
      problem ? refusalOf(view) : h("p", { role: "status" }, words),
      planForm(view, isOfToday || problem ? "Plan again" : "Plan today", isNext),
    );
  }
  const urgent = needingDecision(plan);
  const others = worthSaying(plan.exceptions).length - urgent.length;
  const last = [plan.end_date, daysAfter(plan.start_date, 6)].sort()[0];
  const toBoard = link(desk.address("week"), "Open the board");
  const isAhead = plan.start_date > desk.day;
  const toToday = actionButton("Plan from today", () => view.plan({ start_date: desk.day }));
  return step(
    3,
    title,
    desk.isReleased,
    lead(plan, last),
    isAhead && bar(`This plan starts only on ${weekday(plan.start_date)}.`, toToday),
    view.keptNote(),
    searchNotes(view),
    planNotes(desk),
    holidayOffer(view, desk.holidays, desk.calendar),
    urgent.length > 0 && [h("h3", "To decide"), exceptionList(view, urgent)],
    h(
      "p.quiet",
      urgent.length ? "" : "Nothing needs a decision. ",
      toBoard,
      others > 0
        ? ` for the coming weeks, and ${counted(others, "lesser exception")}.`
        : " for the coming weeks.",
    ),
    comingChanges(desk),
    planForm(view, "Plan again", false),
  );
}

function releaseStep(view, isNext) {
  const { plan, working, day, isCurrent, isReleased, name } = view.desk;
  const title = "Release it";
  if (!isCurrent) {
    const words =
      working?.released_through >= day
        ? `The lots through ${weekday(working.released_through)} are released, and stay as they are.`
        : "There is nothing to release until today has a plan.";
    return step(4, title, false, h("p.quiet", words));
  }
  const lines = plan.lines.map(({ line_id }) => line_id);
  const rows = lines.map((line_id) => ({ label: line_id, line_id, date: plan.start_date }));
  const play = async () => {
    await playOn(view.desk);
    await view.refresh();
    scrollTo(0, 0);
  };
  return step(
    4,
    title,
    isReleased,
    rows.length > 0 && [timeline(view, `The lines on ${weekday(plan.start_date)}`, rows), legend()],
    releaseForm(view, isNext),
    isReleased &&
      name === EXAMPLE &&
      bar(
        "This dairy is invented, and so can its sales be. They arrive as a file would.",
        keyed(
          "play",
          actionButton(`Play on to ${weekday(nextMorning(view.desk))}`, play, "primary"),
        ),
      ),
  );
}

/** Of the plan while it waits for its release, and else of what is released. */
function handouts(view) {
  const { plan, working, day, name, isCurrent, isReleased } = view.desk;
  const isDraft = isCurrent && !(isReleased && view.through <= working.released_through);
  const [source, last] = isDraft ? [plan, view.through] : [working, working?.released_through];
  if (!(last >= day)) return null;
  const days = daysFrom(isDraft ? plan.start_date : day, last);
  const origin = `${name}, ${daysInWords(days)}`;
  const notesOn = () => [
    isDraft && h("p.note.warn.on-paper", "Not released yet."),
    isCurrent && flawsOf(plan).map((each) => h("p.note.bad", each)),
  ];
  const lots = source.lots.filter((lot) => isDraft || lot.status !== "planned");
  const workbook = downloadButton(
    "Download the workbook",
    `${planPath(source.run_id)}/lots.xlsx`,
    `${name} ${source.start_date}.xlsx`,
  );
  const drafts = isDraft ? plan.purchases.filter((each) => each.order_date <= last) : [];
  const buys = [source, working].some((each) => each?.purchases.length);
  return h(
    "div.handouts",
    h(
      "div.heading.on-screen",
      h(
        "h2",
        `For the floor, ${daysInWords(days)}`,
        " ",
        isDraft ? h("span.tag.warn", "not released yet") : h("span.tag.good", "released"),
      ),
      button("Print", () => print()),
      (isDraft || view.desk.hasReleasedRun) && workbook,
    ),
    lineSheets([], lots, days, origin, notesOn),
    tankSheet(source.batches, days, origin, notesOn),
    buys && purchasesToPlace(view, drafts, origin, isDraft && notesOn()),
  );
}
