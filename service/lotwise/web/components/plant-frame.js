// What the views of a plant share: their heading, and what the plant lacks.

import { daysBetween, fullDate } from "../lib/dates.js";
import { h, select } from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { addressOf, firstDayOf, summaryOf } from "../lib/plants.js";
import { specOf } from "../lib/tables.js";

const SALES_OLD_AFTER = { day: 7, week: 14, month: 62 };

export function plantHeading(view, title, plant) {
  const choices = [...plant.others.map((name) => [name, name]), ["", "A new plant…"]];
  const chooser = select(choices, {
    value: plant.name,
    ariaLabel: "Plant",
    onchange() {
      location.hash = chooser.value ? addressOf(view, { plant: chooser.value }) : "#/start";
      // This view may be kept, and shown again.
      chooser.value = plant.name;
    },
  });
  return h("div.heading", h("h1", title), chooser);
}

/** Null, or {tag, words} for a table that is missing, old or partly unread. */
export function troubleWith(plant, table) {
  const [{ if_missing, holds_for }, saved] = [specOf(table), summaryOf(plant, table)];
  if (!saved) return if_missing ? { tag: "missing", words: if_missing } : null;
  if (saved.failed)
    return { tag: "faulty", words: `${counted(saved.failed, "row")} could not be read.` };
  if (holds_for !== null && saved.age_days > holds_for)
    return { tag: "old", words: `Last sent ${counted(saved.age_days, "day")} ago.` };
  const hasEnded =
    table === "sales" &&
    daysBetween(saved.last_date, firstDayOf(plant)) > SALES_OLD_AFTER[plant.sales_period];
  return hasEnded ? { tag: "old", words: `They end on ${fullDate(saved.last_date)}.` } : null;
}
