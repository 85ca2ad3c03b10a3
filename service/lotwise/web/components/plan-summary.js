// A production plan in a sentence and its costs, and item by item.

import { get } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { asCard, figures, h, link, longTable } from "../lib/dom.js";
import { abridged, inWords } from "../lib/messages.js";
import { amount, counted, percent, rounded } from "../lib/numbers.js";
import { addressOf, summaryOf } from "../lib/plants.js";
import { flawsOf, partsOf, worthSaying } from "./exceptions.js";
import { planChanges } from "./plan-changes.js";
import { foldedUntilOpened, itemWithNotes, later, warningNotes } from "./problems.js";

function lead(plan) {
  const [{ start_date, end_date }, exceptions] = [plan, worthSaying(partsOf(plan.exceptions))];
  const itemsWith = (kind) =>
    new Set(exceptions.filter((it) => it.kind === kind && it.item_id).map((it) => it.item_id)).size;
  const [short, wasted] = [itemsWith("shortage"), itemsWith("waste")];
  const shortage = short ? `${counted(short, "item")} will run short` : "nothing runs short";
  const waste = wasted ? `${counted(wasted, "item")} will have waste` : "no item has waste";
  const outcome = `${weekday(start_date)} to ${weekday(end_date)}, ${shortage} and ${waste}.`;
  return [...flawsOf(plan), `${plan.failed ? "Among the others, from" : "From"} ${outcome}`].join(
    " ",
  );
}

async function faultsOf({ run_id, plant }) {
  const { items } = await get(`v1/production-plans/${run_id}?limit=1000`);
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

export const editLinks = (plant) =>
  ["items", "lines", "defaults"].map((edit) =>
    link(addressOf("plant", { plant, edit }), `Change the ${edit}`),
  );

/** What was typed in here has no newer file, and the week itself offers to clear it. */
function isSaidElsewhere({ code, pointer }, plant) {
  const isOwn =
    ["/fixed_lots", "/forecast"].includes(pointer) && !summaryOf(plant, pointer.slice(1))?.source;
  return code === "items_left_out" || (code === "old_table" && isOwn);
}

export function summary(week, settings, asking) {
  const { plan } = week;
  const { costs } = plan;
  const cost = (name, value) => value >= 0.5 && [name, rounded(Math.round(value))];
  return h(
    "section.card.summary",
    h(
      "div",
      h("p.lead", { role: "status" }, lead(plan)),
      figures(
        ["Cost, on the forecast", rounded(Math.round(plan.cost))],
        cost("Set-ups and cleanings", costs.setups + costs.cleanings),
        cost("Changeovers", costs.changeovers),
        cost("Vats", costs.batches),
        ["Holding", rounded(Math.round(costs.holding))],
        cost("Overtime", costs.overtime),
        cost("Left in vats", costs.bulk_waste),
        cost("Waste", costs.waste),
        cost("Lost sales", costs.lost_sales),
      ),
      warningNotes(plan.warnings.filter((each) => !isSaidElsewhere(each, week.decisions.plant))),
      plan.failed > 0 && later(() => faultsOf(plan)),
      settings.previous_run_id && planChanges(week, settings.previous_run_id),
    ),
    asking,
  );
}

export function allItems(week) {
  const warned = week.plan.item_warnings.reduce((sum, each) => sum + each.count, 0);
  const title = ["All items", warned > 0 && h("span.count", counted(warned, "warning"))];
  return asCard(foldedUntilOpened(title, () => itemTable(week)));
}

async function itemTable({ plan, addressOf }) {
  const { items } = await get(`v1/production-plans/${plan.run_id}?limit=1000`);
  const risks = new Map(plan.risks.map((each) => [each.item_id, each.stockout_probability]));
  const name = (item) => itemWithNotes(item, link(addressOf(item.item_id), item.item_id));
  const figure = (head, name, minor) => ({
    head,
    minor,
    number: true,
    cell: (it) => amount(it[name]),
  });
  const columns = [
    { head: "Item", cell: name },
    figure("Demand", "demand", true),
    figure("Made", "made"),
    figure("Short", "shortage"),
    figure("Wasted", "waste", true),
    {
      head: "Chance of running out in the first week",
      cell: (item) => percent(risks.get(item.item_id)),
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
