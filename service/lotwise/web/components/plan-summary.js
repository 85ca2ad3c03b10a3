// A production plan in a sentence and its costs, and item by item.

import { get } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { planPath } from "../lib/desk.js";
import { asCard, figures, h, link, longTable } from "../lib/dom.js";
import { EXAMPLE } from "../lib/example.js";
import { abridged, inWords } from "../lib/messages.js";
import { money, wholeParts } from "../lib/money.js";
import { counted, percent } from "../lib/numbers.js";
import { addressOf, summaryOf } from "../lib/plants.js";
import { columnsOf, isTable, titleOf } from "../lib/tables.js";
import { flawsOf, partsOf, worthSaying } from "./exceptions.js";
import { foldedUntilOpened, itemWithNotes, later, warningNotes } from "./problems.js";

// The morning's own steps say these, once there is a released plan to go by.
const OF_THE_ROUTINE = ["stock_rolled_forward", "taken_as_done"];
const OFTEN_TYPED = ["orders", "receipts", "fixed_lots", "forecast"];

/** It speaks of the days until `last`. */
export function lead(plan, last = plan.end_date) {
  const exceptions = worthSaying(partsOf(plan.exceptions)).filter((it) => it.date <= last);
  const itemsWith = (kind) =>
    new Set(exceptions.filter((it) => it.kind === kind && it.item_id).map((it) => it.item_id)).size;
  const [short, wasted] = [itemsWith("shortage"), itemsWith("waste")];
  const shortage = short ? `${counted(short, "item")} will run short` : "nothing runs short";
  const waste = wasted ? `${counted(wasted, "item")} will have waste` : "no item has waste";
  const outcome = `${weekday(plan.start_date)} to ${weekday(last)}, ${shortage} and ${waste}.`;
  const words = [...flawsOf(plan), `${plan.failed ? "Among the others, from" : "From"} ${outcome}`];
  return h("p.lead", { role: "status" }, words.join(" "));
}

export function costFigures({ costs }) {
  const parts = Object.entries({
    "Set-ups and cleanings": costs.setups + costs.cleanings,
    Changeovers: costs.changeovers,
    Batches: costs.batches,
    Holding: costs.holding,
    Overtime: costs.overtime,
    "Left in tanks": costs.bulk_waste,
    Waste: costs.waste,
    "Lost sales": costs.lost_sales,
  });
  const sums = wholeParts(parts.map(([, value]) => value));
  return figures(
    ["Cost, on the forecast", money(sums.reduce((total, each) => total + each))],
    ...parts.map(([name], place) => sums[place] !== 0 && [name, money(sums[place])]),
  );
}

async function faultsOf({ run_id, plant }) {
  const { items } = await get(`${planPath(run_id)}?limit=1000`);
  const byFault = Map.groupBy(
    items.filter((item) => item.fault),
    (item) => inWords(item.fault),
  );
  const note = ([words, own]) => {
    const names = own.map((item) => item.item_id ?? `Row ${item.row}`);
    return h("p.note.bad", `${abridged(names, 5)}: ${words}`);
  };
  return [[...byFault].slice(0, 5).map(note), h("p.offers", editLinks(plant))];
}

/** To the tables that the `faults` point at, and to those that most faults are mended in. */
export function editLinks(plant, faults = []) {
  const named = faults.map((each) => each.pointer.split("/")[1]);
  const typed = named.filter((table) => isTable(table) && columnsOf(table).length);
  return [...new Set([...typed, "items", "lines", "defaults"])].map((edit) =>
    link(addressOf("plant", { plant, edit }), `Change the ${titleOf(edit).toLowerCase()}`),
  );
}

/** The plan's warnings, and the faults of the items that it left out. */
export function planNotes({ plan, plant, working }) {
  // What was typed in has no newer file, and nor has the example.
  const hasNoFile = (table) =>
    OFTEN_TYPED.includes(table) && (plant.name === EXAMPLE || !summaryOf(plant, table)?.source);
  const isIdle = ({ code, pointer }) =>
    code === "items_left_out" ||
    (working && OF_THE_ROUTINE.includes(code)) ||
    (code === "old_table" && hasNoFile(pointer.slice(1)));
  return [
    warningNotes(plan.warnings.filter((each) => !isIdle(each))),
    plan.failed > 0 && later(() => faultsOf(plan)),
  ];
}

export function allItems(desk) {
  const warned = desk.plan.item_warnings.reduce((sum, each) => sum + each.count, 0);
  const title = ["All items", warned > 0 && h("span.count", counted(warned, "warning"))];
  return asCard(foldedUntilOpened(title, () => itemTable(desk)));
}

async function itemTable({ plan, address, amountOf, items: risks }) {
  const { items } = await get(`${planPath(plan.run_id)}?limit=1000`);
  const name = (it) => itemWithNotes(it, link(address("item", { item: it.item_id }), it.item_id));
  const figure = (head, name, minor) => ({
    head,
    minor,
    number: true,
    cell: (it) => it[name] !== null && amountOf(it[name], it.item_id),
  });
  const columns = [
    { head: "Item", cell: name },
    figure("Demand", "demand", true),
    figure("Made", "made"),
    figure("Short", "shortage"),
    figure("Wasted", "waste", true),
    {
      head: "Chance of running out in the first week",
      cell: (item) => percent(risks.get(item.item_id)?.stockout_probability),
      number: true,
      minor: true,
    },
  ];
  return longTable(
    "Items",
    columns,
    items.toSorted((a, b) => Boolean(b.error) - Boolean(a.error)),
  );
}
