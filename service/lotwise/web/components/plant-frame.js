// What the views of a plant share: their heading, and what the plant lacks.

import { daysAfter, daysBetween, daysFrom, weekday } from "../lib/dates.js";
import { h, link, select } from "../lib/dom.js";
import { EXAMPLE } from "../lib/example.js";
import { counted } from "../lib/numbers.js";
import { addressOf, morningOf, summaryOf } from "../lib/plants.js";
import { columnsOf, specOf, tableNames, titleOf } from "../lib/tables.js";

const TOTALS_OLD_AFTER = { week: 14, month: 62 };
const LONGEST_WEEKEND = 2;
// Between two counts, a plan rolls the stock forward by itself.
const COUNT_OLD_AFTER = 6;
const FACTS = ["sales", "stock", "orders", "receipts"];

export function plantHeading(view, title, plant) {
  const choices = [...plant.others.map((name) => [name, name]), ["", "A new plant…"]];
  const chooser = select(choices, {
    value: plant.name,
    ariaLabel: "Plant",
    onchange() {
      location.hash = chooser.value ? addressOf(view, { plant: chooser.value }) : "#/start";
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
  const morning = morningOf(plant);
  if (table === "sales")
    return haveEnded(plant, saved.last_date, morning)
      ? {
          tag: "old",
          words: `They end on ${weekday(saved.last_date)}. Later days are taken as forecast.`,
        }
      : null;
  const age = saved.as_of ? daysBetween(saved.as_of, morning) : 0;
  const getsFiles = plant.name !== EXAMPLE && saved.source;
  const isOld = table === "stock" ? age > COUNT_OLD_AFTER : getsFiles && age > holds_for;
  return isOld && plant.name !== EXAMPLE
    ? { tag: "old", words: `It is of ${weekday(saved.as_of)}, ${counted(age, "day")} ago.` }
    : null;
}

/** Many plants have no sales to send for a weekend. */
function haveEnded({ sales_period }, last, morning) {
  const gap = daysBetween(last, morning) - 1;
  if (sales_period !== "day") return gap >= TOTALS_OLD_AFTER[sales_period];
  const isWorkday = (day) => new Date(day).getUTCDay() % 6 > 0;
  return (
    gap > LONGEST_WEEKEND || daysFrom(daysAfter(last, 1), daysAfter(morning, -1)).some(isWorkday)
  );
}

/** How fresh the daily tables are, and any other that is missing or faulty. */
export function factsOf(plant) {
  const fact = (table) => {
    const [saved, trouble] = [summaryOf(plant, table), troubleWith(plant, table)];
    if (!trouble && !(saved && FACTS.includes(table))) return [];
    const state = () =>
      table === "sales" ? `Through ${weekday(saved.last_date)}` : `Of ${weekday(saved.as_of)}`;
    const editor = addressOf("plant", { plant: plant.name, edit: table });
    return h(
      trouble ? "li.lacking" : "li",
      h("b", columnsOf(table).length ? link(editor, titleOf(table)) : titleOf(table)),
      trouble && h("span.tag.warn", trouble.tag),
      h("small", trouble?.words ?? state()),
    );
  };
  const list = h("ul.facts", { ariaLabel: "Facts" }, tableNames().flatMap(fact));
  return { list, isWhole: !list.querySelector(".lacking") };
}
