// A week of a plan for the shop floor: each line's sheet, the tanks to set and the buyer's list.

import { buyersList } from "../components/buyers-list.js";
import { flawsOf } from "../components/exceptions.js";
import { daysInWords, lineSheets, tankSheet } from "../components/handouts.js";
import { dateAndTime, daysFrom, weekday } from "../lib/dates.js";
import { Desk } from "../lib/desk.js";
import { button, fill, h, link, select } from "../lib/dom.js";

export async function floorView(stage, _, query) {
  const desk = await Desk.open(query);
  if (!desk?.plan) throw desk?.problem ?? new Error("There is no plan to print yet.");
  const { plan, working, run, name } = desk;
  const all = daysFrom(plan.start_date, plan.end_date);
  const days = all.slice(Math.max(all.indexOf(query.get("from")), 0)).slice(0, 7);
  const lines = plan.lines.map((each) => each.line_id);
  const chosen = select([["", "All lines"], ...lines.map((each) => [each, each])]);
  const sheets = h("div.handouts");
  const origin = `${name}, ${daysInWords(days)}. Planned on ${dateAndTime(run.created_at)}.`;
  const through = desk.isReleased && working.released_through;
  const notesOn = () => [
    flawsOf(plan).map((each) => h("p.note.bad", each)),
    !desk.isCurrent && h("p.note.warn", "The plant has changed since this plan was made."),
    !(through >= days.at(-1)) &&
      h(
        "p.quiet",
        through
          ? `Released through ${weekday(through)}. Later days may change.`
          : "Not released yet.",
      ),
  ];
  const purchases = plan.purchases.filter((each) => days.includes(each.order_date));

  function draw() {
    const line = chosen.value;
    const lots = plan.lots.filter((lot) => !line || lot.line_id === line);
    fill(
      sheets,
      lineSheets(line ? [line] : lines, lots, days, origin, notesOn),
      !line && tankSheet(plan.batches, days, origin, notesOn),
      !line && purchases.length > 0 && buyersList(purchases, origin, notesOn()),
    );
  }

  Object.assign(chosen, { ariaLabel: "Line", onchange: draw });
  draw();
  stage.append(
    h(
      "div.column.wide",
      h("p.back", link(desk.address("week", { from: days[0] }), "← Back to the board")),
      h(
        "div.heading.on-screen",
        h("h1", `For the floor, ${daysInWords(days)}`),
        chosen,
        button("Print", () => print(), "primary"),
      ),
      sheets,
    ),
  );
}
