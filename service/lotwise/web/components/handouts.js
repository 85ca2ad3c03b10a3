// What goes to the floor: a sheet for each line in clock times, and the tanks to set.

import { clockTime, fullDate, weekday } from "../lib/dates.js";
import { withUnit } from "../lib/desk.js";
import { h, table } from "../lib/dom.js";
import { rounded } from "../lib/numbers.js";

const HEADS = ["Set up", "Run", "Until", "Item", "Quantity", "Expires", "Done"];

/** One page of a print. `origin` says whose it is, and of when. */
export const handout = (title, origin, ...content) =>
  h("section.card.sheet", h("h2", title, h("small.on-paper", origin)), content);

export const daysInWords = (days) =>
  [...new Set([days[0], days.at(-1)])].map((day) => weekday(day)).join(" to ");

/** `lines` get a sheet even if they have no lot. `notesOn(lots)` gives a sheet's warnings. */
export function lineSheets(lines, lots, days, origin, notesOn) {
  const byLine = Map.groupBy(
    lots.filter((lot) => days.includes(lot.date)),
    (lot) => lot.line_id ?? null,
  );
  const names = new Map(lots.map(({ item_id, name }) => [item_id, name !== item_id ? name : ""]));
  return [...new Set([...lines, ...byLine.keys()])].map((line) => {
    const own = byLine.get(line) ?? [];
    const title = line ?? "Without a line";
    return handout(title, origin, notesOn(own), timetable(title, days, own, names));
  });
}

function timetable(title, days, lots, names) {
  const row = (className, day, times, what, size, expiry, done = h("span.box")) =>
    h(
      "tr",
      { className },
      times.map((each) => h("td.time", each == null ? "" : clockTime(each, day))),
      h("td", what),
      h("td.number", size),
      h("td", expiry),
      h("td", done),
    );
  const rowsOf = (lot) => [
    lot.changeover_from != null &&
      row(
        "aside",
        lot.date,
        [lot.starts_at, null, lot.cleaning_starts_at ?? lot.setup_starts_at],
        `Change over from ${lot.changeover_from} ${names.get(lot.changeover_from) ?? ""}`.trim(),
      ),
    lot.cleaning_starts_at != null &&
      row(
        "aside",
        lot.date,
        [lot.cleaning_starts_at, null, lot.setup_starts_at],
        `Clean for ${lot.family_id ?? lot.item_id}`,
      ),
    row(
      "",
      lot.date,
      [lot.setup_starts_at, lot.run_starts_at, lot.ends_at],
      [h("b", lot.item_id), " ", lot.name, lot.reference && ` (${lot.reference})`],
      withUnit(lot.made_quantity ?? lot.quantity, lot.unit),
      lot.expiry_date && fullDate(lot.expiry_date),
      lot.status === "made" ? "made" : undefined,
    ),
  ];
  const day = (date) => {
    const own = lots.filter((lot) => lot.date === date);
    const words = weekday(date) + (own.length ? "" : ": nothing to make");
    const head = h("th", { colSpan: HEADS.length, scope: "rowgroup" }, words);
    return h("tbody", h("tr.day", head), own.map(rowsOf));
  };
  const head = (text) => h(text === "Quantity" ? "th.number" : "th", { scope: "col" }, text);
  const onEachPage = h("tr.on-paper", h("th", { colSpan: HEADS.length }, title));
  return h(
    "div.scroller",
    h(
      "table.timetable",
      { ariaLabel: title },
      h("thead", onEachPage, h("tr", HEADS.map(head))),
      days.map(day),
    ),
  );
}

export function tankSheet(batches, days, origin, notesOn) {
  const own = batches.filter((each) => days.includes(each.date));
  const day = (name) => (each) => weekday(each[name] ?? each.date);
  const columns = [
    { head: "Set on", cell: day("date") },
    { head: "Bulk", cell: (each) => h("b", each.material_id) },
    { head: "Batches", cell: (each) => rounded(each.count), number: true },
    { head: "In all", cell: (each) => withUnit(each.quantity, each.unit), number: true },
    { head: "Ready on", cell: day("available_date"), minor: true },
    { head: "Use by", cell: day("expiry_date"), minor: true },
  ];
  const title = "Tanks to set";
  const rows = own.toSorted((a, b) => a.date.localeCompare(b.date));
  return own.length > 0 && handout(title, origin, notesOn(own), table(title, columns, rows));
}
